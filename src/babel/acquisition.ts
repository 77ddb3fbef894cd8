import { addressFamily, isLinkLocal, type Address } from '../ip/address.ts';
import { isMartian, isMartianKey } from '../ip/martians.ts';
import { prefixOf } from '../ip/prefix.ts';
import { keyFamily, type RouteKey } from '../ip/route-key.ts';
import { INFINITY, type Update } from '../wire/tlv.ts';
import { computeMetric } from './hysteresis.ts';
import type { Neighbour } from './neighbour-table.ts';
import { HOLD_FACTOR, refuse, sweepBy, type Node } from './node.ts';
import { routeFrom, type Destination, type Route } from './route-table.ts';
import { select } from './selection.ts';
import { requestSeqno } from './seqno-requests.ts';
import { findSource, isFeasible } from './source-table.ts';

/** A selected route is asked for when this share of its lifetime is left (RFC 8966 §3.8.2.3). */
export const REFRESH_SHARE = 1 / 5;

/** IPv4 link-local addresses are never routed, but make good gateways. */
function isPossibleGateway(address: Address): boolean {
  return isLinkLocal(address) || address.startsWith('\xa9\xfe') || !isMartian(prefixOf(address));
}

/** Works out how, and whether, the kernel would hold this route. */
function applyInstallPolicy(node: Node, key: RouteKey, route: Route, gateway: Address): void {
  const options = node.settings.policy.install(key, route.routerId, route.neighbour.iface.name);
  const supported = node.settings.canInstallV4ViaV6 || addressFamily(gateway) === keyFamily(key);
  route.nextHop = route.neighbour.nextHop(gateway, options ?? {});
  route.barred = supported ? (options ? undefined : 'install-denied') : 'unsupported';
}

function create(node: Node, destination: Destination, neighbour: Neighbour, update: Update): Route {
  const route: Route = {
    neighbour,
    routerId: update.routerId,
    seqno: update.seqno,
    refmetric: INFINITY,
    added: 0,
    surcharge: 0,
    metric: INFINITY,
    smoothed: INFINITY,
    smoothedAt: 0,
    nextHop: neighbour.nextHop(update.nextHop, {}),
    barred: undefined,
    lifetime: 0,
    expires: 0,
    next: undefined,
  };
  node.table.add(destination, route);
  return route;
}

/**
 * RFC 8966 §3.5.3 lets us ignore an unfeasible update for the selected route, which keeps packets flowing
 * while a new seqno is fetched. The bad news still counts, as a local addition to the metric.
 */
function ignoreUnfeasible(node: Node, destination: Destination, route: Route, update: Update): void {
  route.surcharge = update.seqno === route.seqno ? update.metric - route.refmetric : 0;
  computeMetric(node, destination, route);
  requestSeqno(node, destination, route);
  select(node, destination);
}

/** RFC 8966 §3.5.3. */
export function receiveUpdate(node: Node, neighbour: Neighbour, update: Update): void {
  const { key, routerId, seqno, metric } = update;
  if (isMartianKey(key) || !isPossibleGateway(update.nextHop)) {
    node.counters.martians++;
    node.events.push({ type: 'martian', key, ifname: neighbour.iface.name, address: neighbour.address });
    return;
  }
  const added = node.settings.policy.input(key, routerId, neighbour.iface.name, neighbour.address);
  // Our own route coming back, or a filtered one, still replaces what this neighbour said before.
  if (routerId === node.routerId || added === INFINITY) {
    receiveRetraction(node, neighbour, key);
    return;
  }

  const known = node.table.destinations.get(key);
  const existing = known && routeFrom(known, neighbour);
  if (!existing && node.table.routeCount >= node.settings.limits.routes) return void refuse(node, 'routes');
  const destination = known ?? node.table.obtain(key);
  const route = existing ?? create(node, destination, neighbour, update);
  if (route.routerId !== routerId) {
    route.routerId = routerId;
  } else if (
    route === destination.selected &&
    !isFeasible(seqno, metric, findSource(destination, routerId))
  ) {
    ignoreUnfeasible(node, destination, route, update);
    return;
  }

  route.seqno = seqno;
  route.refmetric = metric;
  route.added = added;
  route.surcharge = 0;
  route.lifetime = Math.round(update.interval * 10 * HOLD_FACTOR);
  route.expires = Math.round(node.now) + route.lifetime;
  sweepBy(node, route.expires - route.lifetime * REFRESH_SHARE);
  applyInstallPolicy(node, key, route, update.nextHop);
  computeMetric(node, destination, route);
  select(node, destination);
}

export function retract(node: Node, destination: Destination, route: Route): void {
  if (route.refmetric === INFINITY) return;
  route.metric = route.refmetric = INFINITY;
  select(node, destination);
}

/** Without a key it retracts every route of the neighbour, whatever its source (RFC 9079 §5.2). */
export function receiveRetraction(node: Node, neighbour: Neighbour, key: RouteKey | undefined): void {
  if (key === undefined) {
    node.table.forEachFrom(neighbour, (destination, route) => retract(node, destination, route));
    return;
  }
  const destination = node.table.destinations.get(key);
  const route = destination && routeFrom(destination, neighbour);
  if (destination && route) retract(node, destination, route);
}

/** Puts the routes already learned through new filters. */
export function refilter(node: Node, destination: Destination): void {
  for (let route = destination.routes; route; route = route.next) {
    const { iface, address } = route.neighbour;
    route.added = node.settings.policy.input(destination.key, route.routerId, iface.name, address);
    if (route.added === INFINITY) {
      node.table.remove(destination, route);
      continue;
    }
    applyInstallPolicy(node, destination.key, route, route.nextHop.gateway ?? address);
    computeMetric(node, destination, route);
    // The operator asked for this change, so it does not wait out the hysteresis.
    route.smoothed = route.metric;
  }
  select(node, destination);
}
