import type { UplinkConfig } from '../../../config/config.ts';
import type { PollClock } from '../../inputs/clock.ts';

type Tracking = Pick<UplinkConfig, 'track_interval' | 'track_down' | 'track_up' | 'track_damping'>;

// In probe intervals, so that one option sets the pace of everything.
const FIRST_HOLD = 10;
const FORGIVEN_AFTER = 120;

/** Judges one family of one uplink by its probes, and damps it when it flaps (RFC 8475 §3.2.7). */
export class Health {
  private lostRounds = 0;
  private goodRounds = 0;
  private answeringSince: number | undefined;
  private upSince = -Infinity;

  /** `penalty` counts recent failures. */
  constructor(
    public failed = false,
    public penalty = 0,
  ) {}

  /** One interval has passed, with an answer from some target or from none. */
  round(answered: boolean, tracking: Tracking, now: number): void {
    if (answered) {
      this.lostRounds = 0;
      if (++this.goodRounds >= tracking.track_up) this.answeringSince ??= now;
      return;
    }
    // A single loss does not set a recovery back either.
    if (++this.lostRounds > 1) this.goodRounds = 0;
    if (this.lostRounds < tracking.track_down) return;
    if (!this.failed || this.answeringSince !== undefined) this.punish(1, tracking, now);
    this.fail();
  }

  /** The link or its route went away. That is routine, in a redial say, so it counts half. */
  interrupted(tracking: Tracking, now: number): void {
    this.punish(0.5, tracking, now);
    this.lostRounds = 0;
    if (this.failed || this.penalty >= 2) this.fail();
  }

  /** `alone`: the home has no other way out, so a long hold would only prolong the outage. */
  judge(tracking: Tracking, alone: boolean, clock: PollClock): 'up' | 'down' | 'damped' {
    if (!this.failed) return 'up';
    if (this.answeringSince === undefined) return 'down';
    if (!clock.reached(this.answeringSince + this.hold(tracking, alone))) return 'damped';
    this.failed = false;
    this.upSince = clock.now;
    return 'up';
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
    this.goodRounds = 0;
    this.answeringSince = undefined;
  }
}
