import type { Address } from '../ip/address.ts';
import { INFINITY, type Hello, type Ihu } from '../wire/tlv.ts';
import { receiveRetraction } from './acquisition.ts';
import { addMetric, etxRxcost, isWiredLinkUp, linkCost, QUIET_PENALTY } from './cost.ts';
import { computeMetric } from './hysteresis.ts';
import type { Interface } from './interface-table.ts';
import type { NeighbourState } from './io.ts';
import { DUMP_WAIT, requestMissingRoutes } from './missing-routes.ts';
import { Neighbour } from './neighbour-table.ts';
import { HOLD_FACTOR, refuse, sweepBy, type Node } from './node.ts';
import { Probe } from './probe.ts';
import { select } from './selection.ts';
import { FULL_GREETING, greet } from './sending-hellos.ts';
import { wantDump } from './sending-updates.ts';

/** How long a router that sends other TLVs but no scheduled Hello is remembered. */
const HELLO_WAIT = 60_000;

function report(node: Node, neighbour: Neighbour, state: NeighbourState | 'gone'): void {
  node.events.push({ type: 'neighbour', state, ifname: neighbour.iface.name, address: neighbour.address });
}

/** Each side may have missed what the other said, so say it all again at once. */
export function resynchronise(node: Node, iface: Interface, hellos: number): void {
  iface.wantsDump = true;
  greet(node, iface, hellos);
  wantDump(iface);
}

/** Undefined if the table is full. */
export function addNeighbour(node: Node, iface: Interface, address: Address): Neighbour | undefined {
  if (node.neighbourCount >= node.settings.limits.neighbours) return void refuse(node, 'neighbours');
  const neighbour = new Neighbour(node.nextNeighbourId++, iface, address, node.now);
  iface.neighbours.set(address, neighbour);
  node.neighbourCount++;
  iface.wantsDump = true;
  greet(node, iface, FULL_GREETING);
  return neighbour;
}

export function flushNeighbour(node: Node, neighbour: Neighbour): void {
  neighbour.iface.neighbours.delete(neighbour.address);
  neighbour.cost = INFINITY;
  neighbour.state = 'silent';
  node.neighbourCount--;
  node.table.forEachFrom(neighbour, (destination, route) => {
    node.table.remove(destination, route);
    select(node, destination);
    sweepBy(node, route.expires);
  });
  report(node, neighbour, 'gone');
}

function rxcostOf(node: Node, neighbour: Neighbour): number {
  const { rxcost, linkQuality } = neighbour.iface.settings;
  if (linkQuality) return etxRxcost(neighbour.multicastHellos, rxcost);
  const silence = node.now - neighbour.lastHeard;
  return isWiredLinkUp(neighbour.multicastHellos, silence) || isWiredLinkUp(neighbour.unicastHellos, silence)
    ? rxcost
    : INFINITY;
}

function stateOf(neighbour: Neighbour): NeighbourState {
  if (neighbour.rxcost === INFINITY) return 'silent';
  if (neighbour.cost === INFINITY) return 'one-way';
  return neighbour.probe.quiet ? 'quiet' : 'up';
}

/** RFC 8966 §3.4.3: recomputes the cost, and reselects if it changed. */
export function updateCost(node: Node, neighbour: Neighbour): void {
  const { iface, cost: previous } = neighbour;
  const rxcost = rxcostOf(node, neighbour);
  if ((rxcost === INFINITY) !== (neighbour.rxcost === INFINITY)) greet(node, iface, 1);
  neighbour.rxcost = rxcost;
  const link = linkCost(rxcost, neighbour.txcost, iface.settings.linkQuality);
  if (neighbour.probe.quiet && (link === INFINITY || iface.settings.probeInterval === 0))
    neighbour.probe = new Probe();
  neighbour.cost = addMetric(
    link,
    neighbour.roundTrip.cost(iface.settings) + (neighbour.probe.quiet ? QUIET_PENALTY : 0),
  );

  const state = stateOf(neighbour);
  if (state !== neighbour.state) {
    neighbour.state = state;
    // Every link is one-way between the first Hello and the first IHU.
    if (state !== 'one-way' || previous !== INFINITY) report(node, neighbour, state);
    if (state === 'up') resynchronise(node, iface, 1);
    if (state === 'up' && previous === INFINITY) neighbour.dumpDue = node.now + DUMP_WAIT;
  }
  if (neighbour.cost === previous) return;
  // It may retract routes while we cannot hear it, so what it said is not trusted when it comes back.
  if (state === 'silent') receiveRetraction(node, neighbour, undefined);
  node.table.forEachFrom(neighbour, (destination, route) => {
    computeMetric(node, destination, route);
    select(node, destination);
  });
}

/** RFC 8966 A.1. */
export function hasRebooted(neighbour: Neighbour, hello: Hello): boolean {
  // Unicast seqnos restart whenever the sender forgets us, which says nothing about its routes.
  return !hello.unicast && neighbour.multicastHellos.isDiscontinuous(hello.seqno);
}

export function receiveHello(node: Node, neighbour: Neighbour, hello: Hello): void {
  const history = hello.unicast ? neighbour.unicastHellos : neighbour.multicastHellos;
  history.record(hello.seqno, hello.interval * 10, node.now);
}

export function receiveIhu(node: Node, neighbour: Neighbour, ihu: Ihu): void {
  neighbour.txcost = ihu.rxcost;
  neighbour.ihuExpires = node.now + ihu.interval * 10 * HOLD_FACTOR;
  // If our Hellos were only late, one more mends the link now.
  if (ihu.rxcost === INFINITY && neighbour.state === 'up') greet(node, neighbour.iface, FULL_GREETING);
}

/** Runs a neighbour's timers. Returns when the next one is due. */
export function runNeighbourTimers(node: Node, neighbour: Neighbour): number {
  const { multicastHellos, unicastHellos } = neighbour;
  const missedMulticast = multicastHellos.expire(node.now);
  const missed = unicastHellos.expire(node.now) || missedMulticast;
  const alive = multicastHellos.alive || unicastHellos.alive;
  if (!alive && (missed || node.now >= neighbour.lastHeard + HELLO_WAIT)) {
    flushNeighbour(node, neighbour);
    return Infinity;
  }
  const unheard = node.now >= neighbour.ihuExpires;
  if (unheard) {
    neighbour.txcost = INFINITY;
    neighbour.ihuExpires = Infinity;
  }
  if (missed || unheard) updateCost(node, neighbour);
  if (node.now >= neighbour.dumpDue) {
    neighbour.dumpDue = Infinity;
    requestMissingRoutes(node, neighbour);
  }
  const helloDeadline = alive
    ? Math.min(multicastHellos.deadline, unicastHellos.deadline)
    : neighbour.lastHeard + HELLO_WAIT;
  return Math.min(helloDeadline, neighbour.ihuExpires, neighbour.dumpDue);
}
