import { hadGap, type HistoryReport, type LineReport, type OutageReport } from '../../report/history.ts';
import { duration, paragraphs, table, type Columns } from '../table.ts';

/** Local time, as `2026-12-21T02:14:05`: one word, so that `awk` finds its columns. */
function dateAndTime(seconds: number): string {
  const offset = new Date(seconds * 1000).getTimezoneOffset() * 60;
  return new Date((seconds - offset) * 1000).toISOString().slice(0, 19);
}

function lineName({ router, uplink, label }: LineReport | OutageReport): string {
  return `${router === undefined ? '' : `${router}/`}${uplink}${label === undefined ? '' : `(${label})`}`;
}

function carriers(outage: OutageReport): string | undefined {
  const gap = hadGap(outage) ? [`none(${duration(outage.uncarriedFor)})`] : [];
  return [...outage.carriedBy, ...gap].join(',') || undefined;
}

function outageColumns(now: number): Columns<OutageReport> {
  return {
    UPLINK: lineName,
    FAMILY: ({ family }) => `IPv${family}`,
    FROM: ({ start }) => dateAndTime(start),
    TO: ({ end, endUnseen }) => (end === null ? 'now' : endUnseen ? 'unknown' : dateAndTime(end)),
    FOR: ({ start, end, endUnseen }) => `${duration((end ?? now) - start)}${endUnseen ? '+' : ''}`,
    CARRIED: carriers,
    WHY: ({ reason }) => reason,
  };
}

const AVAILABILITY: Columns<LineReport> = {
  UPLINK: lineName,
  FAMILY: ({ family }) => `IPv${family}`,
  WATCHED: ({ watchedFor }) => duration(watchedFor),
  'AVAILABLE IN 30 DAYS': ({ availability }) =>
    availability === undefined ? 'not checked' : `${availability}%`,
};

export function showHistory({ now, kept, outages, lines }: HistoryReport): string[] {
  return paragraphs(
    outages.length === 0 ? ['No outage was seen.'] : table(outageColumns(now), outages),
    lines.length === 0 ? [] : table(AVAILABILITY, lines),
    kept ? [] : ["A reboot erases this, unless the option keep_history is '1'."],
  );
}
