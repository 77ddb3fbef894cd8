import { isDefault, isSourceSpecific } from '../ip/route-key.ts';
import type { Interface } from './interface-table.ts';
import { sweepBy, type Node } from './node.ts';
import type { Destination } from './route-table.ts';

/**
 * RFC 8966 §3.5.4: while a neighbour may still send us packets for a lost route, they must not follow a
 * shorter one, which could lead back. They are dropped until the retraction is acknowledged or times out.
 */
export interface Hold {
  readonly destination: Destination;
  /** Where the retraction is not yet acknowledged. */
  waiting: readonly Interface[];
  readonly expires: number;
}

export function startHold(node: Node, destination: Destination, waiting: readonly Interface[]): void {
  // Nothing is less specific than a plain default.
  if (waiting.length === 0 || (isDefault(destination.key) && !isSourceSpecific(destination.key))) return;
  const expires = node.now + node.longestHold;
  node.holds.set(destination, { destination, waiting, expires });
  node.changed.add(destination);
  sweepBy(node, expires);
}

export function endHold(node: Node, destination: Destination): void {
  if (node.holds.delete(destination)) node.changed.add(destination);
}

/** No neighbour on this interface routes through us any more. */
export function confirmRetraction(node: Node, hold: Hold, iface: Interface): void {
  hold.waiting = hold.waiting.filter((other) => other !== iface);
  if (hold.waiting.length === 0 && node.holds.get(hold.destination) === hold) endHold(node, hold.destination);
}

export function expireHolds(node: Node): void {
  for (const hold of node.holds.values()) {
    if (node.now >= hold.expires) endHold(node, hold.destination);
    else sweepBy(node, hold.expires);
  }
}
