'require view';
'require rpc';
'require poll';

import type { HistoryReport } from '../../src/report/history.ts';
import { outageList } from '../history/list.ts';
import { joinFamilies } from '../history/outages.ts';
import { timeline } from '../history/timeline.ts';
import { ask, sparingly } from '../lib/daemon.ts';
import { h, patch } from '../lib/dom.ts';
import { PAGE_SIZE, Pager } from '../lib/pager.ts';
import { troubleNotice } from '../lib/trouble.ts';
import { detail, NO_BUTTONS, page, section } from '../lib/widgets.ts';

const HOUR = 3600;
const DAY = 24 * HOUR;
const SPANS = {
  [HOUR]: _('Last hour'),
  [DAY]: _('Last 24 hours'),
  [7 * DAY]: _('Last 7 days'),
  [30 * DAY]: _('Last 30 days'),
};

async function render(): Promise<Node> {
  let history: HistoryReport | undefined;
  const [trouble, bars, list] = [h('div', {}), h('div', {}), h('div', {})];
  const options = Object.entries(SPANS).map(([value, word]) =>
    h('option', { value, selected: Number(value) === DAY }, word),
  );
  const span = h('select', { class: 'cbi-input-select', 'aria-label': _('Period') }, options);
  const pager = new Pager(_('ISP, router or reason'), show);
  span.addEventListener('change', show);
  const heading = h(
    'div',
    { class: 'sadrd-timeline-head' },
    span,
    detail(_('Availability in the last 30 days')),
  );
  const content = h(
    'div',
    {},
    section(_('Timeline'), heading, bars),
    section(_('Outages'), pager.toolbar(), list),
  );

  function show(): void {
    if (!history) return;
    const { lines, now, kept } = history;
    patch(
      bars,
      lines.length > 0
        ? timeline(lines, Number(span.value), now)
        : h('p', {}, _('No ISP has been seen yet.')),
    );
    const found = joinFamilies(history.outages).filter(({ uplink, label, router, reason }) =>
      [uplink, label, router, reason].join('\n').toLowerCase().includes(pager.search.toLowerCase()),
    );
    if (!pager.setTotal(found.length)) return;
    patch(
      list,
      outageList(found.slice(pager.offset, pager.offset + PAGE_SIZE), history),
      found.length === 0 && h('p', {}, pager.search ? _('No outage matches.') : _('None was seen.')),
      detail(
        !kept &&
          _(
            'A reboot erases this history, unless "Keep outages through a reboot" is ticked in the settings.',
          ),
      ),
    );
  }

  async function refresh(): Promise<void> {
    const answer = await ask('history');
    patch(trouble, answer.kind !== 'report' && troubleNotice(answer));
    content.hidden = answer.kind !== 'report';
    history = answer.kind === 'report' ? answer.report : undefined;
    show();
  }
  await refresh();
  poll.add(sparingly(refresh));
  return page(
    _('History'),
    _('When each ISP was down, and which carried the home meanwhile.'),
    trouble,
    content,
  );
}

export default view.extend({ render, ...NO_BUTTONS });
