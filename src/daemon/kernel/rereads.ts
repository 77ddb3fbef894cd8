/** Lets a burst of removals end, so that one reading mends them all. */
const GATHER_MS = 20;
const LEAST_PAUSE_MS = 100;
const FAILOVER_MS = 150;
const FIRST_RETRY_MS = 100;
const LAST_RETRY_MS = 30_000;

/** Decides when the kernel is read again: one reading at a time, for at most half of the time. */
export class Rereads {
  private timer: NodeJS.Timeout | undefined;
  private running: Promise<void> | undefined;
  private due = Infinity;
  private notBefore = 0;
  private backOff = FIRST_RETRY_MS;
  private stopped = false;

  /** `read` must not reject. */
  constructor(private readonly read: () => Promise<void>) {}

  soon(): void {
    this.within(GATHER_MS);
  }

  /** A reading holds up kernel operations and takes the CPU, so a failover goes first. One that is due is not put off. */
  giveWay(): void {
    if (this.due === Infinity) this.notBefore = Math.max(this.notBefore, performance.now() + FAILOVER_MS);
  }

  /** Waits twice as long each time, until there is a `fresh` trouble. */
  retry(fresh: boolean): void {
    this.backOff = fresh ? FIRST_RETRY_MS : Math.min(2 * this.backOff, LAST_RETRY_MS);
    this.within(this.backOff);
  }

  async stop(): Promise<void> {
    this.stopped = true;
    clearTimeout(this.timer);
    await this.running;
  }

  private within(delay: number): void {
    const due = performance.now() + delay;
    if (due >= this.due) return;
    this.due = due;
    this.arm();
  }

  private arm(): void {
    if (this.stopped || this.running || this.due === Infinity) return;
    clearTimeout(this.timer);
    this.timer = setTimeout(
      () => this.run(),
      Math.max(1, Math.max(this.due, this.notBefore) - performance.now()),
    );
  }

  private run(): void {
    const began = performance.now();
    this.due = Infinity;
    this.running = this.read().then(() => {
      const now = performance.now();
      // The cap keeps a pause of the whole process from being taken for a slow reading.
      this.notBefore = now + Math.min(Math.max(LEAST_PAUSE_MS, now - began), 2000);
      this.running = undefined;
      this.arm();
    });
  }
}
