import type { LogEntry, StatusReport } from '../../src/report/status.ts';
import { h } from '../lib/dom.ts';
import { badge, type Verdict } from '../lib/widgets.ts';
import { clockTime } from '../lib/words.ts';
import { inHouseholdWords } from './household-words.ts';

const LEVELS: Partial<Record<LogEntry['level'], Verdict>> = {
  error: { tone: 'bad', word: _('Error') },
  warn: { tone: 'warn', word: _('Warning') },
};

/** Newest first. */
export function eventList(status: StatusReport): HTMLElement {
  const { events } = status;
  if (events.length === 0) return h('p', {}, _('None yet.'));
  const items = [...events].reverse().map(({ time, level, message }) => {
    const verdict = LEVELS[level];
    return h(
      'li',
      {},
      h('time', { class: 'sadrd-detail' }, clockTime(time, Date.now(), true)),
      h('div', {}, verdict && badge(verdict), inHouseholdWords(message, status)),
    );
  });
  return h('ul', { class: 'sadrd-events', tabindex: 0 }, items);
}
