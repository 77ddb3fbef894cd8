import type { HistoryReport } from '../../src/report/history.ts';
import type { StatusReport } from '../../src/report/status.ts';
import { outageList } from '../history/list.ts';
import { joinFamilies } from '../history/outages.ts';
import { ask } from '../lib/daemon.ts';
import { h, type Child } from '../lib/dom.ts';
import { link, section } from '../lib/widgets.ts';

const FRESH_FOR_MS = 60_000;
const DAY = 86_400;
const MOST_OUTAGES = 3;

/** The history is large and changes slowly, so it is asked for only now and then, or when an ISP has changed. */
export class HistoryCache {
  private report: HistoryReport | undefined;
  private askedAt = -Infinity;
  private askedFor = '';

  async read({ summary }: StatusReport): Promise<HistoryReport | undefined> {
    const isps = JSON.stringify(summary.isps);
    if (isps !== this.askedFor || performance.now() > this.askedAt + FRESH_FOR_MS) {
      const answer = await ask('history');
      this.report = answer.kind === 'report' ? answer.report : undefined;
      this.askedAt = performance.now();
      this.askedFor = isps;
    }
    return (
      this.report && { ...this.report, now: this.report.now + (performance.now() - this.askedAt) / 1000 }
    );
  }
}

export function recentOutages(history: HistoryReport): Child {
  const recent = joinFamilies(history.outages).filter(({ end }) => end === null || end > history.now - DAY);
  const more = recent.length - MOST_OUTAGES;
  const whole = link(
    'admin/network/sadrd/history',
    more > 0 ? _('… and %d more').format(more) : _('The whole history'),
  );
  return (
    recent.length > 0 &&
    section(_('In the last 24 hours'), outageList(recent.slice(0, MOST_OUTAGES), history), h('p', {}, whole))
  );
}
