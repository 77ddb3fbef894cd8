import type { RouterId } from '../../wire/router-id.ts';
import { Timer, type Context } from './context.ts';
import type { Neighbour } from './neighbours.ts';
import type { Destination } from './routes.ts';
import { compareSeqno } from './seqno.ts';

/** How long a request that nobody here resends waits for its reply. */
export const FORWARDED_LIFETIME = 10_000;

export interface PendingRequest {
  readonly destination: Destination;
  readonly routerId: RouterId;
  readonly seqno: number;
  /** Who got it since `sentAt`. */
  asked: Neighbour[];
  sentAt: number;
  /** Undefined for one that we only forwarded: its originator resends it. */
  resends: number | undefined;
  deadline: number;
}

/** The table of pending seqno requests (RFC 8966 §3.2.7). */
export class PendingRequests {
  size = 0;
  readonly timer = new Timer();
  private readonly entries = new Map<Destination, PendingRequest[]>();

  constructor(private readonly context: Context) {}

  find(destination: Destination, routerId: RouterId): PendingRequest | undefined {
    if (this.size === 0) return undefined;
    return this.entries.get(destination)?.find((entry) => entry.routerId === routerId);
  }

  /** The entry for a request, started afresh if it asks for a newer seqno. Undefined if the table is full. */
  obtain(destination: Destination, routerId: RouterId, seqno: number): PendingRequest | undefined {
    const known = this.find(destination, routerId);
    if (known && compareSeqno(seqno, known.seqno) <= 0) return known;
    if (known) this.remove(known);
    if (!this.context.hasRoom('pendingRequests', this.size)) return undefined;
    const sentAt = this.context.now;
    const pending = { destination, routerId, seqno, asked: [], sentAt, resends: undefined, deadline: 0 };
    this.entries.set(destination, [...(this.entries.get(destination) ?? []), pending]);
    this.size++;
    this.schedule(pending, FORWARDED_LIFETIME);
    return pending;
  }

  schedule(pending: PendingRequest, delay: number): void {
    pending.deadline = this.context.now + delay;
    this.timer.by(pending.deadline);
  }

  remove(pending: PendingRequest): void {
    const others = this.entries.get(pending.destination)?.filter((entry) => entry !== pending) ?? [];
    if (others.length > 0) this.entries.set(pending.destination, others);
    else this.entries.delete(pending.destination);
    this.size--;
  }

  forEachDue(visit: (pending: PendingRequest) => void): void {
    const { now } = this.context;
    if (!this.timer.expire(now)) return;
    for (const entries of this.entries.values()) {
      for (const pending of entries) {
        if (now >= pending.deadline) visit(pending);
        else this.timer.by(pending.deadline);
      }
    }
    // Each run visits every entry, so a large table is visited less often.
    this.timer.notBefore(now + this.size / 200);
  }
}
