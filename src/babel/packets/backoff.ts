const FIRST_GAP = 10;

/** Lets a rare action happen at once, and spaces it further each time that it is repeated. */
export class Backoff {
  /** The earliest time for the next action. */
  readyAt = 0;
  private gap = FIRST_GAP;

  /** Records an action. `jitter` is in [0, 1). */
  spend(maxGap: number, jitter: number, now: number): void {
    if (now > this.readyAt + maxGap) this.gap = FIRST_GAP;
    this.readyAt = now + Math.min(this.gap, maxGap) * (1 - jitter / 2);
    this.gap = Math.min(2 * this.gap, maxGap);
  }
}
