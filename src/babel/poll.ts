import { sameForwarding, UNREACHABLE } from '../ip/forwarding.ts';
import { followUpDeliveries } from './acknowledgments.ts';
import { sweep } from './expiry.ts';
import type { Interface } from './interface-table.ts';
import type { Output, RouteChange } from './io.ts';
import { runNeighbourTimers } from './neighbour-acquisition.ts';
import type { Node } from './node.ts';
import { runProbes } from './probing.ts';
import { reconsiderContested } from './selection.ts';
import { sendHellos } from './sending-hellos.ts';
import { sendUpdates } from './sending-updates.ts';
import { resendRequests } from './seqno-requests.ts';
import { sendNow, sendRequests } from './transmission.ts';

/** A poll this late means that the process was held up, and packets are waiting in its sockets. */
const STALL = 100;
/** The time given to read them, before anyone is blamed for silence. */
const CATCH_UP = 50;

function runTimers(node: Node): number {
  let deadline = Infinity;
  for (const iface of node.interfaces.values()) {
    for (const neighbour of iface.neighbours.values())
      deadline = Math.min(deadline, runNeighbourTimers(node, neighbour));
    followUpDeliveries(node, iface);
    if (node.now >= iface.helloAt) iface.authenticator.expire(node.now);
  }
  sweep(node);
  reconsiderContested(node);
  resendRequests(node);
  return Math.min(deadline, runProbes(node));
}

function send(node: Node, iface: Interface): number {
  for (const { address, signals } of iface.neighbours.values()) {
    sendNow(node, iface, address, signals);
    signals.length = 0;
  }
  return Math.min(sendHellos(node, iface), sendRequests(node, iface), sendUpdates(node, iface));
}

function takeChanges(node: Node): RouteChange[] {
  const changes: RouteChange[] = [];
  for (const destination of node.changed) {
    const forwarding =
      destination.selected?.nextHop ?? (node.holds.has(destination) ? UNREACHABLE : undefined);
    if (!sameForwarding(forwarding, destination.forwarding))
      changes.push({ key: destination.key, forwarding });
    destination.forwarding = forwarding;
  }
  if (node.changed.size > 0) node.changed.clear();
  node.counters.routeChanges += changes.length;
  return changes;
}

/** Runs the timers that are due, sends what waits, and hands over all that happened since the last poll. */
export function poll(node: Node): Output {
  // A process that is always late must still run its timers, so two pauses never follow each other.
  if (node.now - node.deadline > STALL && node.deadline > node.catchingUpUntil)
    node.catchingUpUntil = node.now + CATCH_UP;
  const catchingUp = node.now < node.catchingUpUntil;
  let deadline = catchingUp ? Infinity : runTimers(node);
  for (const iface of node.interfaces.values()) {
    deadline = Math.min(deadline, send(node, iface), catchingUp ? Infinity : iface.deliveriesAt);
  }
  node.deadline = Math.min(
    deadline,
    catchingUp ? node.catchingUpUntil : Math.min(node.sweepAt, node.requestsAt, node.contestedAt),
  );

  const { datagrams, events, memory } = node;
  const touched = node.touched ? [...node.touched] : [];
  node.touched?.clear();
  node.datagrams = [];
  node.events = [];
  node.memory = 'same';
  return { changes: takeChanges(node), datagrams, events, touched, memory, deadline: node.deadline };
}
