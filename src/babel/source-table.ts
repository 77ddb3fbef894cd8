import type { RouterId } from '../wire/router-id.ts';
import { INFINITY } from '../wire/tlv.ts';
import { refuse, sweepBy, type Node } from './node.ts';
import type { Destination } from './route-table.ts';
import { compareSeqno } from './seqno.ts';

export const SOURCE_GC_TIME = 180_000;

export interface Distance {
  readonly seqno: number;
  readonly metric: number;
}

/** An entry of the source table (RFC 8966 §3.2.5): the best distance that we ever advertised. */
export interface Source {
  readonly routerId: RouterId;
  seqno: number;
  metric: number;
  advertisedAt: number;
  next: Source | undefined;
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

/** An entry must outlive every route that a neighbour learned from us. */
function sourceLifetime(node: Node): number {
  return Math.max(SOURCE_GC_TIME, node.longestHold);
}

/** RFC 8966 §3.7.3. False if the table is full, and then the update must not be sent. */
export function recordAdvertisement(
  node: Node,
  destination: Destination,
  routerId: RouterId,
  { seqno, metric }: Distance,
): boolean {
  const advertisedAt = Math.round(node.now);
  const source = findSource(destination, routerId);
  if (source) {
    source.advertisedAt = advertisedAt;
    if (!isFeasible(seqno, metric, source)) return true;
    source.seqno = seqno;
    source.metric = metric;
  } else {
    if (node.sourceCount >= node.settings.limits.sources) return refuse(node, 'sources');
    destination.sources = { routerId, seqno, metric, advertisedAt, next: destination.sources };
    node.sourceCount++;
    sweepBy(node, advertisedAt + sourceLifetime(node));
  }
  if (node.memory === 'same') node.memory = 'changed';
  return true;
}

export function collectSources(node: Node, destination: Destination): void {
  let kept: Source | undefined;
  for (let source = destination.sources; source; source = source.next) {
    const expires = source.advertisedAt + sourceLifetime(node);
    if (node.now < expires) {
      sweepBy(node, expires);
      kept = source;
      continue;
    }
    if (kept) kept.next = source.next;
    else destination.sources = source.next;
    node.sourceCount--;
  }
}
