import { Alarm, monotonic } from '../../host/time.ts';
import type { Logger } from '../../log/logger.ts';
import { errorCode, systemError } from '../../log/text.ts';

/** A send fails just before the event that says why, when a link goes down; that is not worth a line. */
const GRACE = 250;
/** How long after the last failure the trouble counts as present: longer than the usual Hello interval. */
const LASTS = 10_000;

/** WireGuard gives these errors a meaning of its own. */
const TUNNEL_ERRORS: Readonly<Record<string, string>> = {
  EDESTADDRREQ: "the tunnel's peer has no known endpoint",
  ENOKEY: 'no peer of the tunnel has the destination among its allowed IPs',
};

/** The failures to send on one interface. */
export class SendErrors {
  private cause = '';
  private lastAt = -Infinity;
  private readonly grace = new Alarm(() => {
    this.lastAt = monotonic();
    this.log.warn(`cannot send on ${this.ifname}: ${this.cause}`, `send ${this.ifname}`);
  });
  private closed = false;

  constructor(
    private readonly ifname: string,
    private readonly log: Logger,
  ) {}

  get current(): string | undefined {
    return monotonic() - this.lastAt < LASTS ? this.cause : undefined;
  }

  note(error: Error): void {
    this.cause = TUNNEL_ERRORS[errorCode(error) ?? ''] ?? systemError(error);
    if (!this.closed) this.grace.within(GRACE);
  }

  close(): void {
    this.closed = true;
    this.grace.cancel();
  }
}
