import { monotonic } from '../../host/time.ts';
import type { Logger } from '../../log/logger.ts';
import { systemError } from '../../log/text.ts';

/** A send fails just before the event that says why, when a link goes down; that is not worth a line. */
const GRACE = 250;
/** How long after the last failure the trouble counts as present: longer than the usual Hello interval. */
const LASTS = 10_000;

/** The failures to send on one interface. */
export class SendErrors {
  private cause = '';
  private lastAt = -Infinity;
  private timer: NodeJS.Timeout | undefined;
  private closed = false;

  constructor(
    private readonly ifname: string,
    private readonly log: Logger,
  ) {}

  get current(): string | undefined {
    return monotonic() - this.lastAt < LASTS ? this.cause : undefined;
  }

  note(error: Error): void {
    if (this.closed || this.timer) return;
    this.timer = setTimeout(() => {
      this.timer = undefined;
      this.cause = systemError(error);
      this.lastAt = monotonic();
      this.log.warn(`cannot send on ${this.ifname}: ${this.cause}`, `send ${this.ifname}`);
    }, GRACE);
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.timer);
  }
}
