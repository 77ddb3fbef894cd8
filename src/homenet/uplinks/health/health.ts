import type { PollClock } from '../../inputs/clock.ts';
import type { Tracking } from './probe-spec.ts';

// In probe intervals, so that one option sets the pace of everything.
const FIRST_HOLD = 10;
const FORGIVEN_AFTER = 120;

/** Whether a gateway is trusted. It is damped when it flaps (RFC 8475 §3.2.7); suspicion is no flap. */
export class Health {
  suspected = false;
  /** Intervals with an answer since the last silence, up to `track_up`. */
  goodRounds = 0;
  private roundAt = -Infinity;
  private answeringSince: number | undefined;
  private upSince = -Infinity;

  /** `penalty` counts recent failures. */
  constructor(
    public failed = false,
    public penalty = 0,
  ) {}

  /** It has failed, and now has answered for `track_up` intervals. */
  get recovered(): boolean {
    return this.failed && this.answeringSince !== undefined;
  }

  answered(sentAt: number, tracking: Tracking, now: number): void {
    if (sentAt < this.roundAt + 0.9 * tracking.track_interval) return;
    this.roundAt = sentAt;
    this.goodRounds = Math.min(this.goodRounds + 1, tracking.track_up);
    if (this.goodRounds < tracking.track_up) return;
    this.answeringSince ??= now;
    this.suspected = false;
  }

  suspect(): void {
    this.suspected = true;
    this.goodRounds = 0;
  }

  condemn(tracking: Tracking, now: number): void {
    if (!this.failed || this.recovered) this.punish(1, tracking, now);
    this.fail();
  }

  /** The link or its route went away. That is routine, in a redial say, so it counts half. */
  interrupted(tracking: Tracking, now: number): void {
    this.punish(0.5, tracking, now);
    this.suspected = false;
    if (this.failed || this.penalty >= 2) this.fail();
  }

  /** `alone`: the home has no other way out, so a long hold would only prolong the outage. */
  judge(tracking: Tracking, alone: boolean, clock: PollClock): 'up' | 'suspect' | 'down' | 'damped' {
    if (this.failed) {
      if (this.answeringSince === undefined) return 'down';
      if (!clock.reached(this.answeringSince + this.hold(tracking, alone))) return 'damped';
      this.failed = false;
      this.upSince = clock.now;
    }
    return this.suspected ? 'suspect' : 'up';
  }

  private hold(tracking: Tracking, alone: boolean): number {
    if (this.penalty < 2) return 0;
    const doublings = alone ? 0 : Math.floor(this.penalty) - 2;
    return Math.min(tracking.track_damping, FIRST_HOLD * tracking.track_interval * 2 ** doublings);
  }

  private punish(weight: number, tracking: Tracking, now: number): void {
    if (!this.failed && now - this.upSince >= FORGIVEN_AFTER * tracking.track_interval) this.penalty = 0;
    this.penalty += weight;
    this.upSince = now;
  }

  private fail(): void {
    this.failed = true;
    this.suspected = false;
    this.goodRounds = 0;
    this.answeringSince = undefined;
  }
}
