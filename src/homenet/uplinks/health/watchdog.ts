import type { Answer, Tracking } from './probe-spec.ts';

/** An answer is late once it is this overdue, on the steadiest line. */
const LEAST_MARGIN = 150;
/** Before the first answer (RFC 6298 §2.1). */
const FIRST_MARGIN = 1000;
/** The first answer may wait for address resolution: three tries, a second apart (RFC 4861 §10). */
const FIRST_PATIENCE = 3000;
/**
 * Seven probes in a row are all but never lost by chance. With their gaps and two margins they take
 * 700 ms, so a queue that suddenly adds 500 ms lets the first of them through in time.
 */
const QUICK_REPEATS = 6;
const LEAST_GAP = 80;
/** In intervals. Traffic that only goes out must not keep asking for probes. */
const HURRY_AGAIN = 120;

/** What the silence calls for now. */
export interface Bark {
  readonly repeat: boolean;
  readonly finding?: 'suspect' | 'dead';
}

/** Notices that an answer is late, has the probe repeated, and says how long the silence has grown. */
export class Watchdog {
  deadline = Infinity;
  /** The time between regular probes, and when the last answered one was sent. */
  private pace = 0;
  private beatAt = 0;
  private roundTrip = 0;
  private variation = FIRST_MARGIN / 4;
  private sampledAt = -Infinity;
  /** How overdue the answer is at the deadline. Only planned waits count, so a pause of the process is no silence. */
  private overdue = 0;
  private barks = 0;
  private hurriedAt = -Infinity;

  /** Regular probes start anew. A silence that has begun goes on. */
  start(firstAt: number, pace: number): void {
    this.pace = pace;
    this.beatAt = firstAt - pace;
    if (this.barks === 0 || this.deadline === Infinity) this.expect(firstAt);
  }

  stop(): void {
    this.deadline = Infinity;
  }

  answered({ rtt, missed }: Answer, now: number): void {
    const sentAt = now - rtt;
    if (missed !== undefined) {
      this.beatAt = Math.max(this.beatAt, sentAt);
      // Of several targets only the first to answer counts, as only that one is waited for.
      if (sentAt >= this.sampledAt + this.pace * 0.75) this.sample(rtt, sentAt);
    }
    const beats = Math.floor(Math.max(0, sentAt - this.beatAt) / this.pace) + 1;
    this.expect(Math.max(this.beatAt + beats * this.pace, now - this.roundTrip));
  }

  /** The uplink sends and hears nothing. True when that is worth a probe ahead of the next regular one. */
  hurry({ track_interval }: Tracking, now: number): boolean {
    const soon = now + this.roundTrip + 2 * this.margin();
    const waiting = this.barks === 0 && this.deadline > soon && this.deadline < Infinity;
    if (!waiting || now < this.hurriedAt + HURRY_AGAIN * track_interval) return false;
    this.hurriedAt = now;
    this.expect(now);
    return true;
  }

  /** Call at the deadline. */
  bark({ track_interval, track_down }: Tracking, now: number): Bark {
    const least = this.sampledAt === -Infinity ? FIRST_PATIENCE : 0;
    const left = Math.max(least, track_down * track_interval) - this.overdue;
    if (left <= 0) {
      this.stop();
      return { repeat: false, finding: 'dead' };
    }
    const count = ++this.barks;
    const wait = Math.min(left, this.waitAfter(count, track_interval));
    this.overdue += wait;
    this.deadline = now + wait;
    // The repeats of the last interval keep one lost probe, after a stall, from condemning the line.
    if (count > QUICK_REPEATS) return { repeat: left <= track_interval, finding: 'suspect' };
    return { repeat: true };
  }

  private waitAfter(count: number, interval: number): number {
    if (count < QUICK_REPEATS) return Math.round(LEAST_GAP + this.roundTrip / 4);
    return Math.round(count === QUICK_REPEATS ? this.roundTrip + this.margin() : interval / 4);
  }

  private expect(sentAt: number): void {
    this.barks = 0;
    this.overdue = this.margin();
    this.deadline = sentAt + this.roundTrip + this.overdue;
  }

  private margin(): number {
    return Math.round(Math.max(LEAST_MARGIN, 4 * this.variation));
  }

  /** RFC 6298 §2. */
  private sample(rtt: number, sentAt: number): void {
    const first = this.sampledAt === -Infinity;
    this.variation = first ? rtt / 2 : (3 * this.variation + Math.abs(rtt - this.roundTrip)) / 4;
    this.roundTrip = first ? rtt : (7 * this.roundTrip + rtt) / 8;
    this.sampledAt = sentAt;
  }
}
