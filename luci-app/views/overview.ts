'require view';
'require rpc';
'require poll';
'require uci';
'require ui';

import type { NeighboursReport } from '../../src/report/links.ts';
import type { StatusReport } from '../../src/report/status.ts';
import { ask } from '../lib/daemon.ts';
import { h, patch, type Child } from '../lib/dom.ts';
import { troubleNotice } from '../lib/trouble.ts';
import { detail, NO_BUTTONS, page, section } from '../lib/widgets.ts';
import { duration } from '../lib/words.ts';
import { ispCards, lanTable } from '../overview/cards.ts';
import { eventList } from '../overview/events.ts';
import { homeIsps } from '../overview/isps.ts';
import { NARROW, picture } from '../overview/picture.ts';
import { summary } from '../overview/summary.ts';
import { homeTree } from '../overview/tree.ts';
import { turnOnOffer } from '../overview/turn-on.ts';

function dashboard(status: StatusReport, peers: NeighboursReport | undefined): Child {
  const isps = homeIsps(status);
  const { version, routerId, uptime } = status;
  return [
    h('div', { role: 'status' }, summary(status, isps)),
    section(_('Internet providers'), ispCards(isps)),
    section(_('The way out'), picture(homeTree(status, isps, peers))),
    status.uplinks.lans.length > 0 && section(_('Local networks'), lanTable(status.uplinks.lans)),
    section(_('Recent events'), eventList(status.events)),
    detail(_('sadrd %s, router-id %s, running for %s').format(version, routerId, duration(uptime))),
  ];
}

async function render(): Promise<Node> {
  const content = h('div', {});
  const offer = await turnOnOffer();
  async function refresh(): Promise<void> {
    const [status, peers] = await Promise.all([ask('status'), ask('neighbours')]);
    if (status.kind !== 'report')
      return patch(content, h('div', { role: 'status' }, troubleNotice(status, offer())));
    patch(content, dashboard(status.report, peers.kind === 'report' ? peers.report : undefined));
  }
  await refresh();
  poll.add(refresh);
  NARROW.addEventListener('change', () => void refresh());
  const description = _('sadrd sends each packet out by the ISP that owns its source address.');
  return page(_('Home Routing'), description, content);
}

export default view.extend({ render, ...NO_BUTTONS });
