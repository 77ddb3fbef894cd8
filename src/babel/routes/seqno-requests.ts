import type { RouterId } from '../../wire/router-id.ts';
import { INFINITY, type SeqnoRequest } from '../../wire/tlv.ts';
import type { Neighbour } from '../tables/neighbours.ts';
import type { Node } from '../tables/node.ts';
import { FORWARDED_LIFETIME, type PendingRequest } from '../tables/pending-requests.ts';
import { isLocal, routesOf, type Destination, type Route } from '../tables/routes.ts';
import { compareSeqno, nextSeqno } from '../tables/seqno.ts';
import { findSource, isRouteFeasible } from '../tables/sources.ts';
import { exportCost } from '../updates/advertisement.ts';
import { reply } from '../updates/triggers.ts';

const HOP_COUNT = 64;
/** Doubled at each resend. RFC 8966 suggests 2 s, which is a long outage for one lost packet. */
const REQUEST_TIMEOUT = 500;
const RESENDS = 4;
/** Shorter than the timeout, so that a resent request gets through. */
const REDUNDANT_FOR = 400;

function send(node: Node, pending: PendingRequest, neighbour: Neighbour, hopCount: number): void {
  if (pending.asked.includes(neighbour)) return;
  pending.asked.push(neighbour);
  const { destination, routerId, seqno } = pending;
  neighbour.ask(node, { type: 'seqno-request', key: destination.key, routerId, seqno, hopCount });
}

function startOver(pending: PendingRequest, now: number): void {
  pending.asked = [];
  pending.sentAt = now;
}

/** Asks a neighbour for the seqno that would make its updates from `routerId` feasible. */
export function requestSeqno(
  node: Node,
  destination: Destination,
  from: Neighbour,
  routerId: RouterId,
): void {
  const source = findSource(destination, routerId);
  const pending = source && node.requests.obtain(destination, routerId, nextSeqno(source.seqno));
  if (!pending) return;
  if (pending.resends === undefined) {
    pending.resends = 0;
    node.requests.schedule(pending, REQUEST_TIMEOUT);
  }
  send(node, pending, from, HOP_COUNT);
}

/** RFC 8966 §3.8.2.1 and §3.8.2.2: only its seqno keeps this route from being selected, or refreshed. */
function needsSeqno(destination: Destination, route: Route): boolean {
  if (route === destination.selected) return route.surcharge > 0;
  if (isLocal(destination) || route.nextHop.barred) return false;
  const { selected } = destination;
  const gain = (selected?.metric ?? INFINITY) - route.metric;
  if (gain <= 0 || isRouteFeasible(destination, route)) return false;
  // A new seqno makes every router send an update, which a passing gain is not worth.
  return !selected || gain > Math.max(selected.neighbour.noise, route.neighbour.noise);
}

/**
 * `lost` is the router-id of a last route that has just gone, which RFC 8966 §3.8.2.1 says to ask for.
 * That alone would never unlock a route from another originator, so each route's own is asked for too.
 */
export function requestNeededSeqnos(node: Node, destination: Destination, lost: RouterId | undefined): void {
  for (let route = destination.routes; route; route = route.next) {
    if (!needsSeqno(destination, route)) continue;
    requestSeqno(node, destination, route.neighbour, route.routerId);
    if (lost !== undefined) requestSeqno(node, destination, route.neighbour, lost);
  }
}

/** Clears the request that the selected route satisfies. True if there was one: the reply is then urgent. */
export function satisfyRequest(node: Node, destination: Destination): boolean {
  const { selected } = destination;
  const pending = selected && node.requests.find(destination, selected.routerId);
  if (!pending || compareSeqno(selected.seqno, pending.seqno) < 0) return false;
  node.requests.remove(pending);
  return true;
}

/** For a request whose reply is overdue. */
export function resendRequest(node: Node, pending: PendingRequest): void {
  const { destination, routerId, resends } = pending;
  if (resends === undefined || resends === RESENDS) return node.requests.remove(pending);
  const neighbours = routesOf(destination)
    .filter((route) => route.routerId === routerId && needsSeqno(destination, route))
    .map((route) => route.neighbour);
  if (neighbours.length === 0) {
    // Others may be waiting for the same reply.
    pending.resends = undefined;
    node.requests.schedule(pending, FORWARDED_LIFETIME);
  } else if (neighbours.some(({ requests }) => requests.length > 0)) {
    // The last copy may not even have left yet.
    node.requests.schedule(pending, REQUEST_TIMEOUT);
  } else {
    pending.resends = resends + 1;
    node.requests.schedule(pending, REQUEST_TIMEOUT * 2 ** pending.resends);
    startOver(pending, node.now);
    for (const neighbour of neighbours) send(node, pending, neighbour, HOP_COUNT);
  }
}

/** The selected route, else a feasible one, else any; never one back to the requester. */
function forwardingTarget(destination: Destination, requester: Neighbour): Neighbour | undefined {
  const rank = (route: Route): number =>
    route === destination.selected ? 0 : route.metric + (isRouteFeasible(destination, route) ? 0 : INFINITY);
  const candidates = routesOf(destination).filter(
    (route) => route.neighbour !== requester && route.metric !== INFINITY,
  );
  return candidates.sort((a, b) => rank(a) - rank(b))[0]?.neighbour;
}

/** RFC 8966 §3.8.1.2. */
export function receiveSeqnoRequest(node: Node, requester: Neighbour, request: SeqnoRequest): void {
  const { key, routerId, seqno, hopCount } = request;
  const destination = node.routes.destinations.get(key);
  const current = destination && (isLocal(destination) ? node.self : destination.selected);
  if (!current || exportCost(node, requester.iface, key, current.routerId) === INFINITY) return;

  const stale = current.routerId === routerId && compareSeqno(seqno, current.seqno) > 0;
  if (stale && current === node.self) node.raiseSeqno(seqno);
  if (!stale || current === node.self) return reply(node, requester.iface, key);

  const target = hopCount > 1 ? forwardingTarget(destination, requester) : undefined;
  const pending = target && node.requests.obtain(destination, routerId, seqno);
  if (!pending) return;
  if (node.now - pending.sentAt >= REDUNDANT_FOR) startOver(pending, node.now);
  if (pending.resends === undefined) node.requests.schedule(pending, FORWARDED_LIFETIME);
  send(node, pending, target, hopCount - 1);
}
