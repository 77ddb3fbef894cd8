/** Added for a neighbour that stopped answering: dearer than any sane detour, yet usable when there is none. */
export const QUIET_PENALTY = 4096;

/** Unanswered probes before a neighbour is quiet. At 5% loss each way, all fail once in a million rounds. */
const TRIES = 6;
/** Between tries, in probe intervals. */
const RETRY = 1 / 8;
/** The longest wait, in probe intervals, for a neighbour that has an excuse. */
const MAX_PATIENCE = 6;
const ANSWERS_TO_RECOVER = 2;
/** Taken off the interval of the side that probes, and added to that of the side that listens. */
const JITTER = 0.03;

/**
 * Notices a silent failure long before the Hellos do. Every Babel router must answer an Acknowledgment
 * Request (RFC 8966 §3.3), so this needs no extension.
 */
export class Probe {
  quiet = false;
  deadline = 0;
  /** Until then it may be too hard at work to answer in time. */
  busyUntil = 0;
  /** When the first of the unanswered probes left. */
  private waitingSince: number | undefined;
  private unanswered = 0;
  private answers = 0;
  private answeredAt = -Infinity;
  private probedAt = -Infinity;
  /** The longest recent wait for an answer: a slow or lossy neighbour earns patience. */
  private slowest = 0;

  /** Call at the deadline, and send a probe. `workload`: how long the neighbour may be kept from answering. */
  send(interval: number, workload: number, now: number): void {
    this.waitingSince ??= now;
    const patience = Math.min(MAX_PATIENCE * interval, Math.max(workload, 3 * this.slowest));
    // A router that never answered may not know how, and is left to its Hellos.
    const overdue = this.unanswered >= TRIES && now - this.waitingSince >= patience;
    if (overdue && this.answers > 0) this.quiet = true;
    if (this.quiet && this.unanswered > 0) this.answers = 0;
    this.unanswered++;
    this.deadline = now + (overdue || this.quiet ? interval : interval * RETRY);
  }

  /** `random` is in [0, 1). */
  answered(interval: number, random: number, now: number): void {
    if (this.waitingSince === undefined) return;
    this.slowest = Math.max(0.9 * this.slowest, Math.min(now - this.waitingSince, 2 * interval));
    this.pause();
    if (++this.answers >= ANSWERS_TO_RECOVER) this.quiet = false;
    this.answeredAt = now;
    this.deadline = now + interval * (this.quiet ? RETRY : 1 - JITTER * random);
  }

  /**
   * One side's probes serve both: it would repeat one at once if it had no answer from us. A repeat calls for a
   * probe of our own, unless it has just answered one, or the two sides would never stop.
   */
  probedByNeighbour(interval: number, limit: number, now: number): void {
    if (now - this.probedAt >= interval / 2) this.postpone(interval, limit, now);
    else if (this.waitingSince === undefined && now - this.answeredAt >= interval / 2) this.deadline = now;
    this.probedAt = now;
  }

  /** A sign of life stands in for a probe, up to `limit` intervals after the last real answer. */
  postpone(interval: number, limit: number, now: number): void {
    if (this.waitingSince !== undefined || this.quiet) return;
    this.deadline = Math.min(now + interval * (1 + JITTER), this.answeredAt + limit * interval);
  }

  /** Whether it may leave early, along with other probes. */
  isNearlyDue(interval: number, now: number): boolean {
    return this.waitingSince === undefined && this.deadline - now <= interval / 2;
  }

  /** Forgets the probes under way. */
  pause(): void {
    this.waitingSince = undefined;
    this.unanswered = 0;
  }
}
