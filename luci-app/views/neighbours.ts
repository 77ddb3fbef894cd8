'require view';
'require rpc';
'require poll';

import type { InterfaceReport, NeighbourReport, RejectedReport } from '../../src/report/links.ts';
import { ask } from '../lib/daemon.ts';
import { h, patch, type Child } from '../lib/dom.ts';
import { PAGE_SIZE, Pager } from '../lib/pager.ts';
import { troubleNotice } from '../lib/trouble.ts';
import { address, badge, detail, NO_BUTTONS, page, section, table, type Column } from '../lib/widgets.ts';
import { ago, duration, hellos, linkQuality, metric, rejection } from '../lib/words.ts';

const PEER: Column<NeighbourReport | RejectedReport>[] = [
  [
    _('Router'),
    (peer) => [
      'name' in peer && peer.name && h('div', {}, h('strong', {}, peer.name)),
      address(peer.address),
    ],
  ],
  [_('Interface'), (peer) => peer.interface],
];

const NEIGHBOURS: Column<NeighbourReport>[] = [
  ...PEER,
  [
    _('Link'),
    (neighbour) => [badge(linkQuality(neighbour)), detail(neighbour.reason ?? reception(neighbour))],
  ],
  [_('Cost'), (neighbour) => [metric(neighbour.cost), detail(costs(neighbour))]],
  [_('Routes'), ({ routes, selectedRoutes }) => [routes, detail(_('%d in use').format(selectedRoutes))]],
  [_('Authenticated'), (neighbour) => (neighbour.authenticated ? _('yes') : _('no'))],
  [_('Known for'), (neighbour) => duration(neighbour.firstHeardAgo)],
];

const REJECTED: Column<RejectedReport>[] = [
  ...PEER,
  [_('Trouble'), (sender) => [badge(rejection(sender)), detail(sender.reason)]],
  [_('Packets'), (sender) => sender.packets],
  [_('Last heard'), (sender) => ago(sender.lastHeardAgo)],
];

const AUTHENTICATION = { none: _('none'), permissive: _('signs, accepts all'), required: _('required') };
const LINK_TYPES = { wired: _('wired'), wireless: _('wireless'), tunnel: _('tunnel') };

const INTERFACES: Column<InterfaceReport>[] = [
  [_('Interface'), ({ name, configuredAs }) => [name, detail(configuredAs !== name && configuredAs)]],
  [_('State'), interfaceState],
  [_('Link type'), ({ type }) => type && LINK_TYPES[type]],
  [_('Address'), ({ linkLocal }) => linkLocal && address(linkLocal)],
  [_('Authentication'), ({ authentication }) => authentication && AUTHENTICATION[authentication]],
  [_('Neighbours'), ({ neighbours }) => neighbours],
];

function interfaceState({ state, reason }: InterfaceReport): Child {
  if (state === 'up') return badge({ tone: 'good', word: _('Speaking Babel') });
  return [badge({ tone: 'warn', word: _('Waiting') }), detail(reason)];
}

function reception(neighbour: NeighbourReport): string {
  const { heard, of } = hellos(neighbour);
  return _('%d of the last %d Hellos').format(heard, of);
}

function costs({ rxcost, txcost, rtt }: NeighbourReport): string {
  const both = _('in %s, out %s').format(metric(rxcost), metric(txcost));
  return rtt === undefined ? both : `${both}, ${_('round trip %s ms').format(rtt.toFixed(1))}`;
}

function matches(neighbour: NeighbourReport, search: string): boolean {
  const texts = [neighbour.name ?? '', neighbour.address, neighbour.interface, linkQuality(neighbour).word];
  return texts.some((text) => text.toLowerCase().includes(search.toLowerCase()));
}

async function render(): Promise<Node> {
  let neighbours: readonly NeighbourReport[] = [];
  const [trouble, list, others] = [h('div', {}), h('div', {}), h('div', {})];
  const pager = new Pager(_('Name, address, interface or link quality'), showList);
  const content = h('div', {}, section(_('Neighbouring routers'), pager.toolbar(), list), others);

  function showList(): void {
    const found = neighbours.filter((neighbour) => matches(neighbour, pager.search));
    if (!pager.setTotal(found.length)) return;
    const whenEmpty = pager.search ? _('No neighbour matches.') : _('None. A home with one router has none.');
    patch(list, table(NEIGHBOURS, found.slice(pager.offset, pager.offset + PAGE_SIZE), whenEmpty));
  }

  async function refresh(): Promise<void> {
    const [peers, status] = await Promise.all([ask('neighbours'), ask('status')]);
    content.hidden = peers.kind !== 'report' || status.kind !== 'report';
    if (peers.kind !== 'report') return patch(trouble, troubleNotice(peers));
    if (status.kind !== 'report') return patch(trouble, troubleNotice(status));
    patch(trouble);
    neighbours = peers.report.neighbours;
    showList();
    const noInterfaces = _('Babel is spoken nowhere. Add an interface in the settings.');
    patch(
      others,
      rejectedSenders(peers.report.rejected),
      section(_('Interfaces'), table(INTERFACES, status.report.interfaces, noInterfaces)),
    );
  }
  await refresh();
  poll.add(refresh);
  return page(_('Neighbours'), _('The routers that this one hears directly.'), trouble, content);
}

function rejectedSenders(senders: readonly RejectedReport[]): Child {
  const advice = _(
    'Their packets fail authentication. Give both ends of the link the same key and algorithm.',
  );
  const description = h('div', { class: 'cbi-section-descr' }, advice);
  return senders.length > 0 && section(_('Rejected routers'), description, table(REJECTED, senders, ''));
}

export default view.extend({ render, ...NO_BUTTONS });
