import type {
  HistoryReport,
  LineReport,
  OutageReport,
  PeriodReport,
  SampleReport,
} from '../../report/history.ts';
import type { Line, Period, Sample } from './line.ts';
import { carriersOf, settled } from './relief.ts';
import type { LineName } from './sightings.ts';

const MOST_OUTAGES = 400;
const MONTH = 30 * 86_400;

/** One moment on both clocks, in milliseconds. */
export interface Moment {
  readonly monotonic: number;
  readonly date: number;
}

function toDate(time: number, now: Moment): number {
  return Math.round((time - now.monotonic + now.date) / 1000);
}

function periodReport({ state, start, end, dated }: Period, now: Moment): PeriodReport {
  const date = (time: number): number => (dated ? Math.round(time / 1000) : toDate(time, now));
  return { state, start: date(start), end: end === undefined ? null : date(end) };
}

function rounded(value: number, digits: number): number {
  return Math.round(value * 10 ** digits) / 10 ** digits;
}

function sampleReport({ start, loss, readings, rtt, rttReadings }: Sample, now: Moment): SampleReport {
  return {
    start: toDate(start, now),
    loss: rounded(loss / readings, 1),
    rtt: rttReadings === 0 ? undefined : rounded(rtt / rttReadings, 1),
  };
}

function lineReport({ name, periods: all, samples }: Line, now: Moment): LineReport {
  const today = toDate(now.monotonic, now);
  const periods = all
    .map((one) => periodReport(one, now))
    .filter(({ end }) => (end ?? today) > today - MONTH);
  const timeIn = (...states: string[]): number =>
    periods
      .filter(({ state }) => states.includes(state))
      .reduce((sum, { start, end }) => sum + (end ?? today) - Math.max(start, today - MONTH), 0);
  const working = timeIn('up', 'degraded');
  const watchedFor = working + timeIn('down');
  // Without probes only the outages are seen, which would make any line's share nought.
  const isKnown = working > 0 || (watchedFor > 0 && timeIn('unchecked') === 0);
  return {
    ...name,
    // Rounded down, so that a month with an outage never reads 100.
    availability: isKnown ? Math.floor((100_000 * working) / watchedFor) / 1000 : undefined,
    watchedFor,
    periods,
    samples: samples.map((sample) => sampleReport(sample, now)),
  };
}

function outageReport(name: LineName, period: Period, now: Moment): OutageReport[] {
  const { outage, start, end, endUnseen } = period;
  if (!outage) return [];
  const relief = end === undefined ? settled(outage.relief, now.monotonic) : outage.relief;
  const dates = periodReport(period, now);
  const report = {
    ...name,
    start: dates.start,
    end: dates.end,
    endUnseen: endUnseen || undefined,
    reason: outage.reason,
    carriedBy: end === undefined ? relief.carrying : carriersOf(relief, end - start),
    uncarriedFor: Math.round(relief.uncarried / 1000),
  };
  return [report];
}

export function historyReport(lines: readonly Line[], now: Moment, kept: boolean): HistoryReport {
  return {
    now: toDate(now.monotonic, now),
    kept,
    outages: lines
      .flatMap(({ name, periods }) => periods.flatMap((period) => outageReport(name, period, now)).reverse())
      .sort((a, b) => b.start - a.start)
      .slice(0, MOST_OUTAGES),
    lines: lines.map((line) => lineReport(line, now)).filter(({ periods }) => periods.length > 0),
  };
}
