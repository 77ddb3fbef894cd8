import type { RouteKey } from '../ip/route-key.ts';
import { INFINITY, type AckRequest } from '../wire/tlv.ts';
import { confirmRetraction, type Hold } from './hold-time.ts';
import type { Delivery, Interface } from './interface-table.ts';
import type { Neighbour } from './neighbour-table.ts';
import { takeOpaque, type Node } from './node.ts';
import { IMPORTANT, trigger } from './triggered-updates.ts';

export const ACK_REQUEST_LENGTH = 8;
/** With more neighbours than this, their acknowledgments would cost more than repeating (RFC 8966 §3.7.2). */
const FEW_NEIGHBOURS = 8;
const MAX_COPIES = 5;
/** Doubled for each further copy. */
const ACK_TIMEOUT = 250;
const RECHECK = 1000;

/** What a packet of updates holds that its sender must follow up. */
export interface Contents {
  readonly keys: RouteKey[];
  readonly holds: Hold[];
  copies: number;
}

/** babeld waits most of the interval before it answers, so it is given the shortest. */
export function ackRequest(node: Node): AckRequest {
  return { type: 'ack-request', opaque: takeOpaque(node), interval: 1 };
}

export function isCrowded(iface: Interface): boolean {
  return iface.neighbours.size > FEW_NEIGHBOURS;
}

function schedule(iface: Interface, delivery: Delivery, deadline: number): void {
  delivery.deadline = deadline;
  iface.deliveriesAt = Math.min(iface.deliveriesAt, deadline);
}

/** Follows up a packet that is about to leave. Returns the request to put in it, if it needs one. */
export function track(
  node: Node,
  iface: Interface,
  { keys, holds, copies }: Contents,
): AckRequest | undefined {
  // A newcomer counts before its first IHU: it asks for a dump at once, and its socket can overflow too.
  const heard = [...iface.neighbours.values()].filter((neighbour) => neighbour.rxcost !== INFINITY);
  if (heard.length === 0) {
    for (const hold of holds) confirmRetraction(node, hold, iface);
    return undefined;
  }
  const waiting = isCrowded(iface) ? undefined : new Set(heard);
  const request = ackRequest(node);
  const delivery: Delivery = {
    opaque: request.opaque,
    keys,
    holds,
    copies: copies + 1,
    waiting,
    sentAt: node.now,
    deadline: 0,
  };
  iface.deliveries.set(delivery.opaque, delivery);
  schedule(iface, delivery, node.now + ACK_TIMEOUT * 2 ** copies);
  return waiting && request;
}

function complete(node: Node, iface: Interface, delivery: Delivery): void {
  iface.deliveries.delete(delivery.opaque);
  if (iface.deliveries.size === 0) iface.deliveriesAt = Infinity;
  for (const hold of delivery.holds) confirmRetraction(node, hold, iface);
}

function awaitsResponsive(waiting: ReadonlySet<Neighbour>): boolean {
  return [...waiting].some((neighbour) => neighbour.state === 'up');
}

export function receiveAck(node: Node, neighbour: Neighbour, opaque: number): void {
  const { iface } = neighbour;
  const delivery = iface.deliveries.get(opaque);
  if (!delivery?.waiting?.delete(neighbour)) return;
  if ([...delivery.waiting].every(({ probe }) => probe.quiet)) iface.pacer.acknowledged(opaque);
  if (delivery.waiting.size === 0) complete(node, iface, delivery);
}

function resend(node: Node, iface: Interface, delivery: Delivery): void {
  iface.deliveries.delete(delivery.opaque);
  const reason = { ...IMPORTANT, copies: delivery.copies };
  for (const key of delivery.keys) trigger(node, iface, key, reason);
}

function followUp(node: Node, iface: Interface, delivery: Delivery): void {
  const { waiting } = delivery;
  if (!waiting) {
    if (delivery.copies < (iface.settings.linkQuality ? 3 : 2)) resend(node, iface, delivery);
    else iface.deliveries.delete(delivery.opaque);
    return;
  }
  for (const neighbour of waiting) if (neighbour.cost === INFINITY) waiting.delete(neighbour);
  if (waiting.size === 0) complete(node, iface, delivery);
  else if (delivery.copies < MAX_COPIES && awaitsResponsive(waiting)) resend(node, iface, delivery);
  else if (node.now - delivery.sentAt >= node.longestHold) iface.deliveries.delete(delivery.opaque);
  // Its holds can still end early, when the neighbour answers late or is given up.
  else schedule(iface, delivery, node.now + RECHECK);
}

/** Sends again what was not acknowledged in time. */
export function followUpDeliveries(node: Node, iface: Interface): void {
  if (node.now < iface.deliveriesAt) return;
  iface.deliveriesAt = Infinity;
  for (const delivery of iface.deliveries.values()) {
    if (node.now >= delivery.deadline) followUp(node, iface, delivery);
    else schedule(iface, delivery, delivery.deadline);
  }
}
