import { isPlainDefault } from '../../ip/route-key.ts';
import type { Timer } from './context.ts';
import type { Interface } from './neighbours.ts';
import type { Destination, RouteTable } from './routes.ts';

export interface Hold {
  readonly destination: Destination;
  /** Where the retraction is not yet acknowledged. */
  waiting: readonly Interface[];
  readonly expires: number;
}

/**
 * RFC 8966 §3.5.4: while a neighbour may still send us packets for a lost route, they must not follow a
 * shorter one, which could lead back. They are dropped until the retraction is acknowledged or times out.
 */
export class HoldTable {
  private readonly holds = new Map<Destination, Hold>();

  constructor(
    private readonly routes: RouteTable,
    private readonly sweep: Timer,
  ) {}

  get(destination: Destination): Hold | undefined {
    return this.holds.get(destination);
  }

  start(destination: Destination, waiting: readonly Interface[], expires: number): void {
    // Nothing is less specific than a plain default.
    if (waiting.length === 0 || isPlainDefault(destination.key)) return;
    this.holds.set(destination, { destination, waiting, expires });
    this.routes.changed.add(destination);
    this.sweep.by(expires);
  }

  end(destination: Destination): void {
    if (this.holds.delete(destination)) this.routes.changed.add(destination);
  }

  /** No neighbour on this interface uses these routes through us any more. */
  confirm(iface: Interface, holds: Iterable<Hold> = this.holds.values()): void {
    for (const hold of holds) {
      hold.waiting = hold.waiting.filter((other) => other !== iface);
      if (hold.waiting.length === 0 && this.get(hold.destination) === hold) this.end(hold.destination);
    }
  }

  expire(now: number): void {
    for (const hold of this.holds.values()) {
      if (now >= hold.expires) this.end(hold.destination);
      else this.sweep.by(hold.expires);
    }
  }
}
