import type { LogEntry } from '../../src/report/status.ts';
import { h } from '../lib/dom.ts';
import { badge, type Verdict } from '../lib/widgets.ts';

const LEVELS: Partial<Record<LogEntry['level'], Verdict>> = {
  error: { tone: 'bad', word: _('Error') },
  warn: { tone: 'warn', word: _('Warning') },
};

/** Newest first. */
export function eventList(events: readonly LogEntry[]): HTMLElement {
  if (events.length === 0) return h('p', {}, _('None yet.'));
  const items = [...events].reverse().map(({ time, level, message }) => {
    const verdict = LEVELS[level];
    return h(
      'li',
      {},
      h('time', { class: 'sadrd-detail' }, clock(time)),
      h('div', {}, verdict && badge(verdict), message),
    );
  });
  return h('ul', { class: 'sadrd-events', tabindex: 0 }, items);
}

/** In the browser's time zone, with the date unless it is today's. */
function clock(time: number): string {
  const local = (instant: number): string =>
    new Date(instant - new Date(instant).getTimezoneOffset() * 60_000).toISOString();
  const [date, today] = [local(time).slice(0, 10), local(Date.now()).slice(0, 10)];
  return `${date === today ? '' : `${date} `}${local(time).slice(11, 19)}`;
}
