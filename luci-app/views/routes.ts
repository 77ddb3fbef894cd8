'require view';
'require rpc';
'require poll';

import type { RouteReport, RoutesReport } from '../../src/report/routes.ts';
import { ask, newestOnly, sparingly, type Answer } from '../lib/daemon.ts';
import { h, patch } from '../lib/dom.ts';
import { PAGE_SIZE, Pager } from '../lib/pager.ts';
import { troubleNotice } from '../lib/trouble.ts';
import { badge, detail, NO_BUTTONS, page, section, table } from '../lib/widgets.ts';
import type { Column, Verdict } from '../lib/widgets.ts';
import { metric } from '../lib/words.ts';
import { keyColumns, nextHop, wayName } from '../routes/cells.ts';
import { explainForm } from '../routes/explain.ts';

function routeState({ state, installed }: RouteReport): Verdict {
  const verdicts: Record<RouteReport['state'], Verdict> = {
    selected: installed ? { tone: 'good', word: _('In use') } : { tone: 'idle', word: _('Selected') },
    announced: { tone: 'good', word: _('Announced') },
    worse: { tone: 'idle', word: _('Backup') },
    hysteresis: { tone: 'idle', word: _('Settling') },
    unfeasible: { tone: 'idle', word: _('Could loop') },
    'local-preferred': { tone: 'idle', word: _('Own route preferred') },
    'install-denied': { tone: 'idle', word: _('Filtered') },
    retracted: { tone: 'warn', word: _('Withdrawn') },
    'metric-overflow': { tone: 'warn', word: _('Metric too high') },
    'neighbour-down': { tone: 'bad', word: _('Neighbour down') },
    unsupported: { tone: 'warn', word: _('Unsupported') },
  };
  return verdicts[state];
}

const COLUMNS: Column<RouteReport>[] = [
  ...keyColumns(),
  [
    _('Next hop'),
    (route) => (route.state === 'announced' ? [_('This router'), detail(wayName(route))] : nextHop(route)),
  ],
  [_('Metric'), (route) => metric(route.metric)],
  [_('State'), (route) => [badge(routeState(route)), detail(!route.installed && route.reason)]],
  [_('Origin'), (route) => [route.router, h('div', { class: 'sadrd-address sadrd-detail' }, route.routerId)]],
];

async function render(): Promise<Node> {
  const trouble = h('div', {});
  const list = h('div', {});
  const inUse = h('input', { type: 'checkbox' });
  const pager = new Pager(_('Address, prefix, uplink, interface or router'), () => void refresh());
  inUse.addEventListener('change', () => pager.moveTo(0));
  const toolbar = pager.toolbar(h('label', {}, inUse, _('Only routes in use')));
  const content = h('div', {}, explainForm(), section(_('Routing table'), toolbar, list));

  function show(answer: Answer<RoutesReport>): void {
    patch(trouble, answer.kind !== 'report' && troubleNotice(answer));
    content.hidden = answer.kind !== 'report';
    if (answer.kind !== 'report' || !pager.setTotal(answer.report.total)) return;
    const whenEmpty = pager.search ? _('No route matches.') : _('No routes yet.');
    patch(list, table(COLUMNS, answer.report.routes, whenEmpty));
  }
  const refresh = newestOnly(
    () =>
      ask('routes', {
        filter: pager.search,
        selected: inUse.checked,
        offset: pager.offset,
        limit: PAGE_SIZE,
      }),
    show,
  );
  await refresh();
  poll.add(sparingly(refresh));
  const description = _('A packet takes the route with the longest destination, then the longest source.');
  return page(_('Routes'), description, trouble, content);
}

export default view.extend({ render, ...NO_BUTTONS });
