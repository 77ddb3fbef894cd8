'require view';
'require rpc';
'require poll';
'require uci';
'require ui';

import type { NeighboursReport } from '../../src/report/links.ts';
import type { StatusReport } from '../../src/report/status.ts';
import { openGuide } from '../guide/guide.ts';
import { ask } from '../lib/daemon.ts';
import { h, patch, type Child } from '../lib/dom.ts';
import { troubleNotice } from '../lib/trouble.ts';
import { button, detail, link, NO_BUTTONS, page, section } from '../lib/widgets.ts';
import { duration } from '../lib/words.ts';
import { userActions, type Actions } from '../overview/actions.ts';
import { ispCards, type CardContext } from '../overview/cards.ts';
import { eventList } from '../overview/events.ts';
import { homeIsps } from '../overview/isps.ts';
import { lanTable } from '../overview/lans.ts';
import { HistoryCache, recentOutages } from '../overview/past.ts';
import { NARROW, picture } from '../overview/picture.ts';
import { routerTable } from '../overview/routers.ts';
import { summary } from '../overview/summary.ts';
import { TrafficMeter } from '../overview/traffic.ts';
import { homeTree } from '../overview/tree.ts';

function turnOnOffer({ writable }: Actions): Child {
  const purpose = _(
    'Turned on, it finds your ISPs and your other routers, and keeps the home online when one of them fails.',
  );
  const choices = [
    button(_('Turn on'), 'positive important', () => openGuide(false)),
    link('admin/network/sadrd/settings', _('Look at the settings first')),
  ];
  return [
    h('p', {}, purpose),
    h('p', { class: 'sadrd-links' }, writable ? choices : _('An administrator can turn it on.')),
  ];
}

function dashboard(status: StatusReport, peers: NeighboursReport | undefined, context: CardContext): Child {
  const { actions, history } = context;
  const isps = homeIsps(status);
  const { version, routerId, uptime } = status;
  const { routers = [], lans } = status.uplinks;
  return [
    h('div', { role: 'status' }, summary(status, actions)),
    section(_('Internet providers'), ispCards(isps, context)),
    history && recentOutages(history),
    section(_('The way out'), picture(homeTree(status, isps, peers))),
    routers.length > 0 && section(_('Other routers'), routerTable(routers, actions)),
    lans.length > 0 && section(_('Local networks'), lanTable(lans, status.uplinks.isps)),
    section(_('Recent events'), eventList(status)),
    detail(_('sadrd %s, router-id %s, running for %s').format(version, routerId, duration(uptime))),
  ];
}

async function render(): Promise<Node> {
  const content = h('div', {});
  const [meter, past] = [new TrafficMeter(), new HistoryCache()];
  const actions = await userActions(refresh);
  async function refresh(): Promise<void> {
    const [status, peers] = await Promise.all([ask('status'), ask('neighbours')]);
    if (status.kind !== 'report')
      return patch(content, h('div', { role: 'status' }, troubleNotice(status, turnOnOffer(actions))));
    const context = { actions, meter, history: await past.read(status.report) };
    patch(content, dashboard(status.report, peers.kind === 'report' ? peers.report : undefined, context));
  }
  await refresh();
  poll.add(refresh);
  NARROW.addEventListener('change', () => void refresh());
  const description = _('sadrd sends each packet out by the ISP that owns its source address.');
  return page(_('Home Routing'), description, content);
}

export default view.extend({ render, ...NO_BUTTONS });
