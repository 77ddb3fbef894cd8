import type { LanPrefixReport, LanReport } from '../../src/report/uplinks.ts';
import { h, type Child } from '../lib/dom.ts';
import { icon } from '../lib/icons.ts';
import { address, badge, detail, table, type Column, type Verdict } from '../lib/widgets.ts';
import { ago } from '../lib/words.ts';
import type { Isp } from './isps.ts';

const MOST_CARDS = 12;

export function ispCards(isps: readonly Isp[]): Child {
  if (isps.length === 0) {
    return h(
      'p',
      {},
      _('None yet. On each router that is connected to an ISP, add an uplink in the settings.'),
    );
  }
  const more = isps.length - MOST_CARDS;
  return [
    h('div', { class: 'sadrd-cards' }, isps.slice(0, MOST_CARDS).map(card)),
    detail(more > 0 && _('… and %d more').format(more)),
  ];
}

function card(isp: Isp): HTMLElement {
  const { name, remote, prefixes, services, probed, changedAgo } = isp;
  const place = remote ? remote.routerId : _('on this router');
  return h(
    'article',
    { class: `sadrd-card sadrd-${isp.tone}` },
    h(
      'div',
      { class: 'sadrd-card-head' },
      icon('isp'),
      h('div', {}, h('strong', {}, name), detail(place)),
      badge(isp),
    ),
    h(
      'div',
      { class: 'sadrd-facts' },
      fact(
        _('Prefix'),
        prefixes.length > 0 ? prefixes.map((prefix) => h('div', {}, address(prefix))) : _('none'),
      ),
      services.map((service) => fact(service.family, [badge(service), detail(service.reason)])),
      remote && fact(_('Through'), _('%s on %s').format(remote.neighbour ?? '', remote.ifname)),
      probed !== undefined &&
        fact(_('Health check'), probed ? _('by probes') : _('link only; add health targets to notice more')),
      changedAgo !== undefined && fact(_('Last change'), ago(changedAgo)),
    ),
  );
}

function fact(name: string, value: Child): Child {
  return [h('div', { class: 'sadrd-detail' }, name), h('div', {}, value)];
}

export function lanTable(lans: readonly LanReport[]): HTMLElement {
  const rows = lans.flatMap<{ lan: LanReport; prefix?: LanPrefixReport }>((lan) =>
    lan.prefixes.length > 0 ? lan.prefixes.map((prefix) => ({ lan, prefix })) : [{ lan }],
  );
  const columns: Column<(typeof rows)[number]>[] = [
    [
      _('Network'),
      ({ lan }) => (lan.device && lan.device !== lan.name ? `${lan.name} (${lan.device})` : lan.name),
    ],
    [_('Prefix'), ({ prefix }) => (prefix ? address(prefix.prefix) : _('none'))],
    [_('State'), ({ lan, prefix }) => badge(lanState(lan, prefix))],
  ];
  return table(columns, rows, '');
}

function lanState(lan: LanReport, prefix: LanPrefixReport | undefined): Verdict {
  if (lan.device === undefined) return { tone: 'warn', word: _('Missing or down') };
  if (!prefix) return { tone: 'idle', word: _('No prefix yet') };
  if (prefix.deprecated) return { tone: 'warn', word: _('Hosts are told to avoid it') };
  return { tone: 'good', word: _('In use') };
}
