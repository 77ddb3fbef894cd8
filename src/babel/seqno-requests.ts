import type { RouterId } from '../wire/router-id.ts';
import { INFINITY, type RouteRequest, type SeqnoRequest } from '../wire/tlv.ts';
import { canExpress, exportCost } from './advertisement.ts';
import type { Neighbour } from './neighbour-table.ts';
import { refuse, type Node } from './node.ts';
import { isLocal, routesOf, type Destination, type Route } from './route-table.ts';
import { compareSeqno, nextSeqno } from './seqno.ts';
import { findSource, isFeasible } from './source-table.ts';
import { reply } from './triggered-updates.ts';

const HOP_COUNT = 64;
/** Doubled at each resend. RFC 8966 suggests 2 s, which is a long outage for one lost packet. */
const REQUEST_TIMEOUT = 500;
const RESENDS = 4;
/** Shorter than the timeout, so that a resent request gets through. */
const REDUNDANT_FOR = 400;
const FORWARDED_LIFETIME = 10_000;

/** An entry of the table of pending seqno requests (RFC 8966 §3.2.7). */
export interface PendingRequest {
  readonly routerId: RouterId;
  seqno: number;
  /** Who got it since `sentAt`. */
  asked: Neighbour[];
  sentAt: number;
  /** Undefined for one that we only forwarded: its originator resends it. */
  resends: number | undefined;
  deadline: number;
}

export function queueRequest(node: Node, neighbour: Neighbour, request: RouteRequest | SeqnoRequest): void {
  if (request.key !== undefined && !canExpress(neighbour.iface, request.key)) return;
  if (neighbour.requests.length < node.settings.limits.sendQueue) neighbour.requests.push(request);
  else refuse(node, 'sendQueue');
}

function schedule(node: Node, pending: PendingRequest, delay: number): void {
  pending.deadline = node.now + delay;
  node.requestsAt = Math.min(node.requestsAt, pending.deadline);
}

/** The entry for a request, started afresh if it asks for a newer seqno. Undefined if the table is full. */
function obtain(
  node: Node,
  destination: Destination,
  routerId: RouterId,
  seqno: number,
): PendingRequest | undefined {
  const entries = node.pendingRequests.get(destination) ?? [];
  let pending = entries.find((entry) => entry.routerId === routerId);
  if (pending && compareSeqno(seqno, pending.seqno) <= 0) return pending;
  if (!pending) {
    if (node.pendingCount >= node.settings.limits.pendingRequests)
      return void refuse(node, 'pendingRequests');
    pending = { routerId, seqno, asked: [], sentAt: 0, resends: undefined, deadline: 0 };
    node.pendingRequests.set(destination, [...entries, pending]);
    node.pendingCount++;
  }
  Object.assign(pending, { seqno, asked: [], sentAt: node.now, resends: undefined });
  schedule(node, pending, FORWARDED_LIFETIME);
  return pending;
}

function remove(node: Node, destination: Destination, pending: PendingRequest): void {
  const others = node.pendingRequests.get(destination)?.filter((entry) => entry !== pending) ?? [];
  if (others.length > 0) node.pendingRequests.set(destination, others);
  else node.pendingRequests.delete(destination);
  node.pendingCount--;
}

function send(
  node: Node,
  destination: Destination,
  pending: PendingRequest,
  neighbour: Neighbour,
  hopCount: number,
): void {
  if (pending.asked.includes(neighbour)) return;
  pending.asked.push(neighbour);
  const { routerId, seqno } = pending;
  queueRequest(node, neighbour, { type: 'seqno-request', key: destination.key, routerId, seqno, hopCount });
}

/** Asks a route's neighbour for the seqno that would make its updates feasible. */
export function requestSeqno(
  node: Node,
  destination: Destination,
  route: Route,
  routerId = route.routerId,
): void {
  const source = findSource(destination, routerId);
  const pending = source && obtain(node, destination, routerId, nextSeqno(source.seqno));
  if (!pending) return;
  if (pending.resends === undefined) {
    pending.resends = 0;
    schedule(node, pending, REQUEST_TIMEOUT);
  }
  send(node, destination, pending, route.neighbour, HOP_COUNT);
}

export function isRouteFeasible(destination: Destination, route: Route): boolean {
  return isFeasible(route.seqno, route.refmetric, findSource(destination, route.routerId));
}

/** RFC 8966 §3.8.2.1 and §3.8.2.2: only its seqno keeps this route from being selected, or refreshed. */
function needsSeqno(destination: Destination, route: Route): boolean {
  if (route === destination.selected) return route.surcharge > 0;
  if (isLocal(destination) || route.barred) return false;
  return route.metric < (destination.selected?.metric ?? INFINITY) && !isRouteFeasible(destination, route);
}

/**
 * `lost` is the router-id of a last route that has just gone, which RFC 8966 §3.8.2.1 says to ask for.
 * That alone would never unlock a route from another originator, so each route's own is asked for too.
 */
export function requestNeededSeqnos(node: Node, destination: Destination, lost: RouterId | undefined): void {
  for (let route = destination.routes; route; route = route.next) {
    if (!needsSeqno(destination, route)) continue;
    requestSeqno(node, destination, route);
    if (lost !== undefined) requestSeqno(node, destination, route, lost);
  }
}

/** Clears the request that the selected route satisfies. True if there was one: the reply is then urgent. */
export function satisfyRequest(node: Node, destination: Destination): boolean {
  const { selected } = destination;
  if (!selected || node.pendingCount === 0) return false;
  const pending = node.pendingRequests
    .get(destination)
    ?.find((entry) => entry.routerId === selected.routerId);
  if (!pending || compareSeqno(selected.seqno, pending.seqno) < 0) return false;
  remove(node, destination, pending);
  return true;
}

export function resendRequests(node: Node): void {
  if (node.now < node.requestsAt) return;
  node.requestsAt = Infinity;
  for (const [destination, entries] of node.pendingRequests) {
    for (const pending of entries) {
      if (node.now < pending.deadline) {
        node.requestsAt = Math.min(node.requestsAt, pending.deadline);
        continue;
      }
      const routes = routesOf(destination).filter(
        (route) => route.routerId === pending.routerId && needsSeqno(destination, route),
      );
      if (pending.resends === undefined || pending.resends === RESENDS) {
        remove(node, destination, pending);
      } else if (routes.length === 0) {
        // Others may be waiting for the same reply.
        pending.resends = undefined;
        schedule(node, pending, FORWARDED_LIFETIME);
      } else if (routes.some((route) => route.neighbour.requests.length > 0)) {
        // The last copy may not even have left yet.
        schedule(node, pending, REQUEST_TIMEOUT);
      } else {
        schedule(node, pending, REQUEST_TIMEOUT * 2 ** ++pending.resends);
        Object.assign(pending, { asked: [], sentAt: node.now });
        for (const route of routes) send(node, destination, pending, route.neighbour, HOP_COUNT);
      }
    }
  }
  // Each run visits every entry, so a large table is visited less often.
  node.requestsAt = Math.max(node.requestsAt, node.now + node.pendingCount / 200);
}

function raiseOwnSeqno(node: Node, requested: number): void {
  // The request shows the seqno that this router had before it lost its state. Jumps must stay within half
  // the circle from the guess: beyond it, each of three seqnos could be newer than the next, and form a loop.
  const { guess } = node;
  const resumes = guess && node.now < guess.until && compareSeqno(requested, guess.seqno) > 0;
  node.seqno = resumes ? requested : nextSeqno(node.seqno);
  node.memory = 'seqno';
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
  const destination = node.table.destinations.get(key);
  const current = destination && (isLocal(destination) ? node : destination.selected);
  if (!destination || !current) return;
  if (exportCost(node, requester.iface, key, current.routerId, undefined) === INFINITY) return;

  const stale = current.routerId === routerId && compareSeqno(seqno, current.seqno) > 0;
  if (!stale || current === node) {
    if (stale) raiseOwnSeqno(node, seqno);
    reply(node, requester.iface, key);
    return;
  }
  const target = hopCount > 1 ? forwardingTarget(destination, requester) : undefined;
  const pending = target && obtain(node, destination, routerId, seqno);
  if (!target || !pending) return;
  if (node.now - pending.sentAt >= REDUNDANT_FOR) Object.assign(pending, { asked: [], sentAt: node.now });
  if (pending.resends === undefined) schedule(node, pending, FORWARDED_LIFETIME);
  send(node, destination, pending, target, hopCount - 1);
}
