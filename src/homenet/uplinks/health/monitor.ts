import type { Address } from '../../../ip/address.ts';
import type { QualityReport } from '../../../report/uplinks.ts';
import { Health } from './health.ts';
import { doubtingPace, restingPace } from './pace.ts';
import { FIRST_PROBE_AFTER, type ProbeEvent, type ProbeSpec, type Tracking } from './probe-spec.ts';
import { Quality } from './quality.ts';
import { Watchdog } from './watchdog.ts';

/** What the reports read. It changes between polls. */
export type Readings = Pick<Monitor, 'fault' | 'answerers' | 'isAnswering' | 'report'>;

/** Follows one gateway's probes between polls. */
export class Monitor {
  /** Why this router cannot send them. */
  fault: string | undefined;
  /** The targets that have ever answered. */
  readonly answerers = new Set<Address>();
  private readonly watchdog = new Watchdog();
  private running: { readonly spec: ProbeSpec; readonly tracking: Tracking } | undefined;
  private repeats = 0;
  private hurried = false;

  constructor(
    public health = new Health(),
    readonly quality = new Quality(),
  ) {}

  get deadline(): number {
    return this.watchdog.deadline;
  }

  /** Changes whenever the plan might. */
  get summary(): string {
    const { health, quality } = this;
    return [
      health.failed,
      health.recovered,
      health.suspected,
      this.isSettled(),
      quality.excess,
      quality.inDoubt,
      this.fault,
      this.answerers.size,
    ].join();
  }

  pace(tracking: Tracking, resting: boolean): number {
    if (resting) return this.isSettled() ? restingPace(tracking) : tracking.track_interval;
    return this.quality.inDoubt ? doubtingPace(tracking) : tracking.track_interval;
  }

  run(spec: ProbeSpec, tracking: Tracking, now: number): void {
    const isNew = JSON.stringify(spec) !== JSON.stringify(this.running?.spec);
    this.running = { spec, tracking };
    if (isNew) this.watchdog.start(now + FIRST_PROBE_AFTER, spec.interval);
  }

  stop(): void {
    this.running = undefined;
    this.fault = undefined;
    this.watchdog.stop();
    this.quality.forget();
  }

  hear(event: ProbeEvent, now: number): void {
    if (!this.running) return;
    const { spec, tracking } = this.running;
    if (event.type === 'answer') {
      this.fault = undefined;
      this.answerers.add(event.target);
      this.watchdog.answered(event, now);
      this.health.answered(now - event.rtt, tracking, now);
      this.quality.answered(event, tracking, spec.interval, now);
    } else if (event.type === 'fault') {
      // A missing `ping` says nothing against the ISP.
      this.fault = event.cause;
      this.health = new Health();
      this.watchdog.stop();
      this.watchdog.start(now + 2 * spec.interval, spec.interval);
    } else this.hurried ||= this.watchdog.hurry(tracking, now);
  }

  /** The target that should get a probe now, if any. */
  poll(now: number): Address | undefined {
    if (!this.running) return undefined;
    const { spec, tracking } = this.running;
    const repeat = now >= this.deadline ? this.bark(tracking, now) : this.hurried;
    this.hurried = false;
    if (!repeat) return undefined;
    // In turn, so that the repeats are no more for having many targets.
    const answering = spec.targets.filter((target) => this.quality.heardAt(target) > -Infinity);
    const targets = answering.length > 0 ? answering : spec.targets;
    return targets[this.repeats++ % targets.length];
  }

  isAnswering(target: Address, now: number): boolean {
    return now - this.quality.heardAt(target) < 2.5 * (this.running?.spec.interval ?? 0);
  }

  report(): QualityReport {
    const { failed, goodRounds } = this.health;
    return this.running && failed && goodRounds === 0 ? { loss: 100 } : this.quality.report();
  }

  private bark(tracking: Tracking, now: number): boolean {
    const { repeat, finding } = this.watchdog.bark(tracking, now);
    this.fault = undefined;
    if (finding === 'suspect') this.health.suspect();
    if (finding === 'dead') {
      this.health.condemn(tracking, now);
      this.quality.forget();
    }
    // A line that is known to be dead has nothing to lose by waiting.
    return repeat && (!this.health.failed || this.health.goodRounds > 0);
  }

  /** It is neither about to fail nor about to return. */
  private isSettled(): boolean {
    const { failed, recovered, suspected, goodRounds } = this.health;
    return failed ? recovered || goodRounds === 0 : !suspected;
  }
}
