import type { RouterId } from '../../wire/router-id.ts';
import { INFINITY } from '../../wire/tlv.ts';
import type { Context, Timer } from './context.ts';
import type { InterfaceTable } from './neighbours.ts';
import type { Destination, Route, Source } from './routes.ts';
import { compareSeqno } from './seqno.ts';

export const SOURCE_GC_TIME = 180_000;

export interface Distance {
  readonly seqno: number;
  readonly metric: number;
}

export function findSource(destination: Destination, routerId: RouterId): Source | undefined {
  let source = destination.sources;
  while (source && source.routerId !== routerId) source = source.next;
  return source;
}

/** RFC 8966 §3.5.1: taking an update that fails this test could close a loop. */
export function isFeasible(seqno: number, metric: number, best: Distance | undefined): boolean {
  if (best === undefined || metric === INFINITY) return true;
  const age = compareSeqno(seqno, best.seqno);
  return age > 0 || (age === 0 && metric < best.metric);
}

export function isRouteFeasible(destination: Destination, route: Route): boolean {
  return isFeasible(route.seqno, route.refmetric, findSource(destination, route.routerId));
}

/** The feasibility distances (RFC 8966 §3.2.5), whose entries hang off the route table's destinations. */
export class SourceTable {
  size = 0;
  /** Until then a restarted router may still relearn what it advertised before, and does not retract it. */
  relearningUntil = 0;

  constructor(
    private readonly context: Context,
    private readonly interfaces: InterfaceTable,
    private readonly sweep: Timer,
  ) {}

  /** RFC 8966 §3.7.3. False if the table is full, and then the update must not be sent. */
  record(destination: Destination, routerId: RouterId, { seqno, metric }: Distance): boolean {
    const advertisedAt = Math.round(this.context.now);
    const source = findSource(destination, routerId);
    if (source) {
      source.advertisedAt = advertisedAt;
      if (!isFeasible(seqno, metric, source)) return true;
      source.seqno = seqno;
      source.metric = metric;
    } else {
      if (!this.context.hasRoom('sources', this.size)) return false;
      destination.sources = { routerId, seqno, metric, advertisedAt, next: destination.sources };
      this.size++;
      this.sweep.by(advertisedAt + this.lifetime());
    }
    this.context.save('changed');
    return true;
  }

  collect(destination: Destination): void {
    let kept: Source | undefined;
    for (let source = destination.sources; source; source = source.next) {
      const expires = source.advertisedAt + this.lifetime();
      if (this.context.now < expires) {
        this.sweep.by(expires);
        kept = source;
        continue;
      }
      if (kept) kept.next = source.next;
      else destination.sources = source.next;
      this.size--;
    }
  }

  /** An entry must outlive every route that a neighbour learned from us. */
  private lifetime(): number {
    return Math.max(SOURCE_GC_TIME, this.interfaces.longestHold);
  }
}
