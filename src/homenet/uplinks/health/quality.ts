import type { Address } from '../../../ip/address.ts';
import type { QualityReport } from '../../../report/uplinks.ts';
import type { Answer, Tracking } from './probe-spec.ts';
import { Samples, WINDOW } from './samples.ts';

/** In probes: how many of one target are needed for a judgement. */
const ENOUGH = WINDOW / 2;
/** In intervals. A target that has been silent for this long says nothing of the line, and its samples go. */
const RECENT = 20;
/** Fewer losses are no reason to look closer. */
const FEW = 3;

export type Figure = keyof QualityReport;

interface Target {
  readonly samples: Samples;
  heardAt: number;
}

/**
 * One gateway's loss and round trip, and whether they pass its limits. The best target speaks for the line,
 * since the others may have troubles of their own.
 */
export class Quality {
  /** Loss is near the limit or above it, and a few probes more would tell which. */
  inDoubt = false;
  private readonly targets = new Map<Address, Target>();

  /** `excess` stays until both figures are well within their limits. */
  constructor(public excess?: Figure) {}

  answered({ target, rtt, missed }: Answer, tracking: Tracking, pace: number, now: number): void {
    const record = this.targets.get(target) ?? { samples: new Samples(), heardAt: now };
    this.targets.set(target, record);
    record.heardAt = now;
    if (missed === undefined) return;
    // What was lost before the first answer may have been an outage.
    record.samples.add(rtt, record.samples.size > 0 ? missed : 0, tracking.track_interval, now);
    const forgetBefore = now - RECENT * Math.max(pace, tracking.track_interval);
    for (const [address, { heardAt }] of this.targets)
      if (heardAt < forgetBefore) this.targets.delete(address);
    this.judge(tracking, now);
  }

  /** After an outage, which is no measure of the line when it works. */
  forget(): void {
    this.targets.clear();
    this.inDoubt = false;
  }

  heardAt(target: Address): number {
    return this.targets.get(target)?.heardAt ?? -Infinity;
  }

  report(): QualityReport {
    const reports = [...this.targets.values()].map(({ samples }) => samples.report());
    const least = (figure: Figure): number | undefined =>
      reports.flatMap((report) => report[figure] ?? []).sort((a, b) => a - b)[0];
    return { loss: least('loss'), rtt: least('rtt') };
  }

  private judge({ track_loss, track_latency, track_interval }: Tracking, now: number): void {
    if (track_loss === undefined && track_latency === undefined) {
      this.excess = undefined;
      this.inDoubt = false;
      return;
    }
    const mostLoss = (track_loss ?? Infinity) / 100;
    const mostRtt = track_latency ?? Infinity;
    const all = [...this.targets.values()].map(({ samples }) => samples);
    const isLossy = (samples: Samples): boolean =>
      samples.count().lost > mostLoss * Math.max(WINDOW, samples.size);
    const isSlow = (samples: Samples): boolean => samples.size >= ENOUGH && samples.slowerThan(mostRtt) > 0.5;
    const isWell = (samples: Samples): boolean =>
      samples.size >= ENOUGH &&
      samples.count().lost <= (mostLoss / 2) * samples.size &&
      samples.slowerThan(0.95 * mostRtt) <= 0.1;

    if (all.every(isLossy)) this.excess ??= 'loss';
    else if (all.every(isSlow)) this.excess ??= 'rtt';
    else if (all.some(isWell)) this.excess = undefined;

    const share = mostLoss / (this.inDoubt ? 4 : 2);
    this.inDoubt = all.every((samples) => {
      const { sent, lost } = samples.count(now - RECENT * track_interval);
      return lost >= FEW && lost > share * sent;
    });
  }
}
