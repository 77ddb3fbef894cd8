import type { QualityReport } from '../../../report/uplinks.ts';

/** In intervals, and in probes where those are rarer. Short enough to follow a change within 100 intervals. */
export const WINDOW = 80;
const LOST = -1;

/** The round trips of the recent regular probes to one target. */
export class Samples {
  private readonly rtts: number[] = [];
  private readonly times: number[] = [];

  get size(): number {
    return this.rtts.length;
  }

  add(rtt: number, missed: number, interval: number, now: number): void {
    for (let left = Math.min(missed, WINDOW); left >= 0; left--) {
      this.rtts.push(left > 0 ? LOST : rtt);
      this.times.push(now);
    }
    while (this.size > WINDOW && (this.times[0] ?? now) <= now - WINDOW * interval) {
      this.rtts.shift();
      this.times.shift();
    }
  }

  count(since = -Infinity): { readonly sent: number; readonly lost: number } {
    const first = this.times.findIndex((time) => time > since);
    const recent = first < 0 ? [] : this.rtts.slice(first);
    return { sent: recent.length, lost: recent.filter((rtt) => rtt === LOST).length };
  }

  /** The share of the answers that took longer. */
  slowerThan(limit: number): number {
    return this.rtts.filter((rtt) => rtt > limit).length / this.answers().length;
  }

  report(): QualityReport {
    const answers = this.answers().sort((a, b) => a - b);
    const median = answers[answers.length >> 1];
    if (median === undefined) return {};
    const loss = 1 - answers.length / this.size;
    return { loss: Math.round(loss * 1000) / 10, rtt: Math.round(median * 100) / 100 };
  }

  private answers(): number[] {
    return this.rtts.filter((rtt) => rtt !== LOST);
  }
}
