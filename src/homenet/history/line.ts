import type { LineState } from '../../report/history.ts';
import { noRelief, settled, type Relief } from './relief.ts';
import type { LineName, Sighting } from './sightings.ts';

const MOST_PERIODS = 200;
const SAMPLE_LENGTH = 600_000;
const DAY = 86_400_000;

/** Its times are monotonic, and become dates only in a report: so a step of the clock moves them with it. */
export interface Period {
  readonly state: LineState;
  start: number;
  /** Absent while it lasts. */
  end?: number;
  /** It is from an earlier boot, and its times are dates already. */
  dated?: boolean;
  /** It ended because sadrd stopped watching. */
  endUnseen?: boolean;
  /** Exactly for the state `down`. */
  readonly outage?: { readonly reason: string; relief: Relief };
}

/** Sums of readings, with how many each has. */
export interface Sample {
  readonly start: number;
  loss: number;
  readings: number;
  rtt: number;
  rttReadings: number;
}

/** The past of one line. Both lists have the oldest first. */
export interface Line {
  name: LineName;
  readonly periods: Period[];
  samples: Sample[];
}

export function openPeriod({ periods }: Line): Period | undefined {
  const last = periods.at(-1);
  return last?.end === undefined ? last : undefined;
}

function endPeriod(period: Period, now: number): void {
  if (period.outage) period.outage.relief = settled(period.outage.relief, now);
  period.end = now;
}

export function beginPeriod(line: Line, state: LineState, reason: string, now: number): void {
  const open = openPeriod(line);
  if (open) endPeriod(open, now);
  const outage = state === 'down' ? { reason, relief: noRelief(now) } : undefined;
  line.periods.push({ state, start: now, outage });
  if (line.periods.length > MOST_PERIODS) line.periods.shift();
}

/** False when it was not being watched. */
export function stopWatching(line: Line, lastSeen: number): boolean {
  const open = openPeriod(line);
  if (!open) return false;
  endPeriod(open, lastSeen);
  open.endUnseen = true;
  return true;
}

export function addReading(line: Line, { state, loss: measured, rtt }: Sighting, now: number): void {
  line.samples = line.samples.filter(({ start }) => start > now - DAY);
  const loss = state === 'down' ? (measured ?? 100) : measured;
  if (loss === undefined) return;
  const start = now - (now % SAMPLE_LENGTH);
  let sample = line.samples.at(-1);
  if (sample?.start !== start) {
    sample = { start, loss: 0, readings: 0, rtt: 0, rttReadings: 0 };
    line.samples.push(sample);
  }
  sample.loss += loss;
  sample.readings++;
  if (rtt === undefined || state === 'down') return;
  sample.rtt += rtt;
  sample.rttReadings++;
}
