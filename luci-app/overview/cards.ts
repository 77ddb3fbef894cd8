import type { HistoryReport, LineReport } from '../../src/report/history.ts';
import type { Role } from '../../src/report/routers.ts';
import { plot } from '../history/plot.ts';
import { applyEdit } from '../lib/config.ts';
import { h, type Child } from '../lib/dom.ts';
import { icon } from '../lib/icons.ts';
import { ownSectionsOf, ROLES, roleSelect, setRole } from '../lib/roles.ts';
import { address, badge, detail } from '../lib/widgets.ts';
import { duration } from '../lib/words.ts';
import type { Actions } from './actions.ts';
import type { Isp, Service } from './isps.ts';
import { routerLink } from './routers.ts';
import type { TrafficMeter } from './traffic.ts';

const MOST_CARDS = 12;

export interface CardContext {
  readonly actions: Actions;
  readonly meter: TrafficMeter;
  readonly history: HistoryReport | undefined;
}

export function ispCards(isps: readonly Isp[], context: CardContext): Child {
  if (isps.length === 0) {
    return h(
      'p',
      {},
      _('None yet. On each router that is connected to an ISP, add an uplink in the settings.'),
    );
  }
  const more = isps.length - MOST_CARDS;
  return [
    h(
      'div',
      { class: 'sadrd-cards' },
      isps.slice(0, MOST_CARDS).map((isp) => card(isp, context)),
    ),
    detail(more > 0 && _('… and %d more').format(more)),
  ];
}

function place({ name, title, router, exit }: Isp): Child {
  const where = router ? routerLink(router) : (exit?.router ?? exit?.routerId ?? _('on this router'));
  return h('div', { class: 'sadrd-detail' }, !exit && name !== title && `${name} · `, where);
}

/** The history outlives a restart, and is not reset when a standby comes into use. Another router knows best. */
function timeInState(
  { condition, changedAgo, uplink }: Isp,
  lines: readonly LineReport[],
  now: number,
): Child {
  const starts = lines.flatMap(({ periods }) =>
    periods.filter(({ end }) => end === null).map(({ start }) => start),
  );
  const age = uplink && starts.length > 0 ? now - Math.max(...starts) : changedAgo;
  return (
    age !== undefined &&
    condition !== 'none' &&
    condition !== 'off' &&
    detail(_('for %s').format(duration(age)))
  );
}

function roleControl({ name, title, role, uplink }: Isp, { writable }: Actions): Child {
  if (!role || !uplink || !writable) return role && ROLES[role];
  const aliases = [
    ...uplink.interfaces,
    ...[uplink.ipv4.device, uplink.ipv6.device].flatMap((device) => device ?? []),
  ];
  const change = (wanted: Role): void => {
    void applyEdit(() => ownSectionsOf(name, aliases).forEach((id) => setRole(id, wanted)));
  };
  return h('span', { 'data-name': name, 'data-role': role }, roleSelect(title, role, change));
}

function quality({ rtt, loss }: Service): string | undefined {
  return rtt === undefined
    ? undefined
    : _('%d ms, %s lost').format(Math.ceil(rtt), `${Math.round(loss ?? 0)}%`);
}

function card(isp: Isp, { actions, meter, history }: CardContext): HTMLElement {
  const { name, title, router, exit, uplink, role, prefixes, services, goneAs } = isp;
  const names = [name, ...(uplink?.interfaces ?? [])];
  const lines =
    history?.lines.filter((line) => names.includes(line.uplink) && line.router === router?.name) ?? [];
  const traffic = uplink && meter.read(uplink);
  return h(
    'article',
    { class: `sadrd-card sadrd-${isp.tone}` },
    h(
      'div',
      { class: 'sadrd-card-head' },
      icon('isp'),
      h('div', {}, h('strong', {}, title), place(isp)),
      h('span', {}, badge(isp), timeInState(isp, lines, history?.now ?? 0)),
    ),
    h(
      'div',
      { class: 'sadrd-facts' },
      role && fact(_('Role'), roleControl(isp, actions)),
      fact(
        _('Prefix'),
        prefixes.length > 0 ? prefixes.map((prefix) => h('div', {}, address(prefix))) : _('none'),
      ),
      services.map((service) =>
        fact(service.family, [badge(service), detail(service.reason ?? quality(service))]),
      ),
      exit && fact(_('Through'), _('%s on %s').format(exit.neighbour ?? '', exit.ifname)),
      traffic && fact(_('Traffic'), [traffic.rate ?? '…', detail(_('%s in all').format(traffic.total))]),
      router && !router.gone && fact(_('Traffic'), detail(_("shown on its router's page"))),
      goneAs !== undefined &&
        actions.writable &&
        fact(_('Gone for good?'), actions.dismissButton(goneAs, title)),
    ),
    history && plot(lines, history.now),
  );
}

function fact(name: string, value: Child): Child {
  return [h('div', { class: 'sadrd-detail' }, name), h('div', {}, value)];
}
