import { Alarm, Backoff, monotonic } from '../../host/time.ts';

/** Lets a burst of removals end, so that one reading mends them all. */
const GATHER_MS = 20;
const LEAST_PAUSE_MS = 100;
const FAILOVER_MS = 150;
const FIRST_RETRY_MS = 100;
const LAST_RETRY_MS = 30_000;

/** Decides when the kernel is read again: one reading at a time, for at most half of the time. */
export class Rereads {
  private readonly alarm = new Alarm(() => this.run());
  private running: Promise<void> | undefined;
  private due = Infinity;
  private notBefore = 0;
  private readonly backoff = new Backoff(FIRST_RETRY_MS, LAST_RETRY_MS);
  private inDoubt = false;
  private stopped = false;

  /** `read` must not reject. It may do without a reading unless `inDoubt`. */
  constructor(private readonly read: (inDoubt: boolean) => Promise<void>) {}

  soon(): void {
    this.inDoubt = true;
    this.within(GATHER_MS);
  }

  /** For damage whose extent is known. */
  mendSoon(): void {
    this.within(GATHER_MS);
  }

  /** A reading holds up kernel operations and takes the CPU, so a failover goes first. One that is due is not put off. */
  giveWay(): void {
    if (this.due === Infinity) this.notBefore = Math.max(this.notBefore, monotonic() + FAILOVER_MS);
  }

  /** Waits twice as long each time, until there is a `fresh` trouble. */
  retry(fresh: boolean): void {
    this.inDoubt = true;
    if (fresh) this.backoff.reset();
    this.within(this.backoff.next());
  }

  async stop(): Promise<void> {
    this.stopped = true;
    this.alarm.cancel();
    await this.running;
  }

  private within(delay: number): void {
    const due = monotonic() + delay;
    if (due >= this.due) return;
    this.due = due;
    this.arm();
  }

  private arm(): void {
    if (!this.stopped && !this.running) this.alarm.at(Math.max(this.due, this.notBefore));
  }

  private run(): void {
    const began = monotonic();
    const { inDoubt } = this;
    this.due = Infinity;
    this.inDoubt = false;
    this.running = this.read(inDoubt).then(() => {
      const now = monotonic();
      // The cap keeps a pause of the whole process from being taken for a slow reading.
      this.notBefore = now + Math.min(Math.max(LEAST_PAUSE_MS, now - began), 2000);
      this.running = undefined;
      this.arm();
    });
  }
}
