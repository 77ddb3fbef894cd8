import type { Echo } from '../../wire/tlv.ts';
import type { InterfaceSettings } from '../settings.ts';

/** Timestamps further apart than this, in microseconds, come from a reboot or a wrap. */
const MAX_AGE = 180_000_000;

export function timestampAt(now: number): number {
  return Math.round(now * 1000) >>> 0;
}

/** RFC 9616: the round-trip time to one neighbour, and what it adds to the link's cost. */
export class RoundTrip {
  /** For our next IHU. */
  echo: Echo | undefined;
  /** Smoothed, in milliseconds. */
  rtt: number | undefined;

  /** Takes the timestamp of a Hello, and the echo in an IHU of the same packet. */
  record(sent: number, echo: Echo | undefined, settings: InterfaceSettings, now: number): void {
    const received = timestampAt(now);
    const sinceLast = this.echo ? (sent - this.echo.origin) >>> 0 : 0;
    this.echo = { origin: sent, receive: received };
    if (!echo) return;
    const elapsed = (received - echo.origin) >>> 0;
    const held = (sent - echo.receive) >>> 0;
    if (Math.max(elapsed, held, sinceLast) > MAX_AGE) return;
    const sample = Math.max(0, elapsed - held) / 1000;
    this.rtt = this.rtt === undefined ? sample : this.rtt + ((sample - this.rtt) * settings.rttDecay) / 256;
  }

  cost({ timestamps, rttMin, rttMax, maxRttPenalty }: InterfaceSettings): number {
    if (!timestamps || this.rtt === undefined || this.rtt <= rttMin) return 0;
    if (this.rtt >= rttMax) return maxRttPenalty;
    return Math.round((maxRttPenalty * (this.rtt - rttMin)) / (rttMax - rttMin));
  }
}
