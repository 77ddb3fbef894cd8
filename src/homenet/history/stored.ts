import { fits, type Shape } from '../shape.ts';
import { stopWatching, type Line } from './line.ts';
import { RELIEF } from './relief.ts';
import type { Moment } from './report.ts';

const FORMAT = 1;
/** The file is saved more often than this, so a longer silence was no restart or crash, and is not vouched for. */
const LONGEST_RESTART = 360_000;

interface Stored {
  readonly format: number;
  /** Names the run of the monotonic clock. */
  readonly bootId: string;
  readonly savedAt: Moment;
  readonly lines: Line[];
}

const STORED: Shape = {
  bootId: 'string',
  savedAt: { monotonic: 'number', date: 'number' },
  lines: [
    {
      name: { router: 'string?', uplink: 'string', label: 'string?', family: 'number' },
      periods: [{ state: 'string', start: 'number', end: 'number?' }],
      samples: [
        { start: 'number', loss: 'number', readings: 'number', rtt: 'number', rttReadings: 'number' },
      ],
    },
  ],
};

const OUTAGE: Shape = { reason: 'string', relief: RELIEF };

export function formatHistory(lines: readonly Line[], bootId: string, savedAt: Moment): string {
  return JSON.stringify({ format: FORMAT, bootId, savedAt, lines });
}

/** Throws when the text is damaged or from a later release. */
export function parseHistory(text: string, bootId: string, now: number): Line[] {
  const stored = JSON.parse(text) as Stored | null;
  if (typeof stored?.format === 'number' && stored.format !== FORMAT)
    throw new Error(`its format is ${stored.format}, and this version reads ${FORMAT}`);
  if (stored?.format !== FORMAT || !fits(stored, STORED)) throw new SyntaxError();
  const { lines, savedAt } = stored;
  const rebooted = stored.bootId !== bootId;
  for (const line of lines) {
    if (line.periods.some(({ outage }) => outage !== undefined && !fits(outage, OUTAGE)))
      throw new SyntaxError();
    if (rebooted || now - savedAt.monotonic > LONGEST_RESTART) stopWatching(line, savedAt.monotonic);
    if (rebooted) fixDates(line, savedAt.date - savedAt.monotonic);
  }
  return lines;
}

function fixDates(line: Line, bootedAt: number): void {
  line.samples = [];
  for (const period of line.periods.filter(({ dated }) => !dated)) {
    period.start += bootedAt;
    period.end = (period.end ?? 0) + bootedAt;
    period.dated = true;
  }
}
