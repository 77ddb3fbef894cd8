/** Linux's default socket buffer holds about 90 full packets. */
const WINDOW = 40;
/** Kept from a dump, so that urgent TLVs never wait behind one. */
const URGENT_RESERVE = 8;
const ACK_TIMEOUT = 200;
const BLIND_INTERVAL = 25;
/** How long a router is thought to be working through a bulk of updates. */
export const BUSY_FOR = 2000;

/**
 * Spaces the packets of one interface (RFC 8966 §3.1). A new window opens when the neighbours acknowledge
 * the last packet, so a fast one is fed quickly and a slow one's socket does not overflow.
 */
export class Pacer {
  /** When the window opens again without an acknowledgment. */
  opensAt = 0;
  /** Until then the neighbours may be working through a bulk of updates. */
  busyUntil = 0;
  private used = 0;
  private awaited: number | undefined;

  /** How many more packets may leave now. */
  room(urgent: boolean, now: number): number {
    if (now >= this.opensAt) this.used = 0;
    return WINDOW - (urgent ? 0 : URGENT_RESERVE) - this.used;
  }

  /** `opaque` is that of the packet's Acknowledgment Request, if it has one. */
  sent(opaque: number | undefined, now: number): void {
    const wait = opaque === undefined ? BLIND_INTERVAL : ACK_TIMEOUT;
    // Once the window is full, what still trickles out must not keep it shut.
    if (this.used++ === 0) this.opensAt = now + wait;
    else if (this.used === WINDOW - URGENT_RESERVE || this.used === WINDOW)
      this.opensAt = Math.max(this.opensAt, now + wait);
    if (this.used >= WINDOW - URGENT_RESERVE) this.busyUntil = now + BUSY_FOR;
    this.awaited = opaque;
  }

  acknowledged(opaque: number): void {
    if (opaque === this.awaited) this.opensAt = 0;
  }
}
