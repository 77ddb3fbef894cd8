import type { Forwarding, NextHop } from '../ip/forwarding.ts';
import type { RouteKey } from '../ip/route-key.ts';
import type { RouterId } from '../wire/router-id.ts';
import { INFINITY } from '../wire/tlv.ts';
import type { Interface } from './interface-table.ts';
import type { Neighbour } from './neighbour-table.ts';
import type { Source } from './source-table.ts';

// Routes and sources hang off their destination in linked lists: most have one entry, and an array for
// each would add a third to the table's memory. Their times are whole numbers, which V8 stores unboxed.

/** An entry of the route table (RFC 8966 §3.2.6). */
export interface Route {
  readonly neighbour: Neighbour;
  routerId: RouterId;
  seqno: number;
  /** As advertised. */
  refmetric: number;
  /** What the `in` filter adds. */
  added: number;
  /** How much worse the neighbour said it is, in an update that was ignored as unfeasible. */
  surcharge: number;
  metric: number;
  /** The smoothed metric, as it was at `smoothedAt`. */
  smoothed: number;
  smoothedAt: number;
  nextHop: NextHop;
  barred: 'install-denied' | 'unsupported' | undefined;
  lifetime: number;
  expires: number;
  next: Route | undefined;
}

/** All that is known of one (destination, source) pair. */
export interface Destination {
  readonly key: RouteKey;
  routes: Route | undefined;
  sources: Source | undefined;
  selected: Route | undefined;
  /** The metric that this router originates it with; infinite if it does not. */
  localMetric: number;
  /** As last given to the kernel. */
  forwarding: Forwarding | undefined;
  /** As of the last triggered update, to tell which changes matter. */
  toldRouterId: RouterId | undefined;
  toldMetric: number;
  toldInterface: Interface | undefined;
}

export class RouteTable {
  readonly destinations = new Map<RouteKey, Destination>();
  routeCount = 0;

  obtain(key: RouteKey): Destination {
    let destination = this.destinations.get(key);
    if (!destination) {
      destination = {
        key,
        routes: undefined,
        sources: undefined,
        selected: undefined,
        localMetric: INFINITY,
        forwarding: undefined,
        toldRouterId: undefined,
        toldMetric: INFINITY,
        toldInterface: undefined,
      };
      this.destinations.set(key, destination);
    }
    return destination;
  }

  add(destination: Destination, route: Route): void {
    route.next = destination.routes;
    destination.routes = route;
    route.neighbour.routes++;
    this.routeCount++;
  }

  /** Leaves `route.next` alone, so that a walk of the list can go on. */
  remove(destination: Destination, route: Route): void {
    if (destination.routes === route) destination.routes = route.next;
    for (let before = destination.routes; before; before = before.next) {
      if (before.next === route) before.next = route.next;
    }
    route.neighbour.routes--;
    this.routeCount--;
    // Selection drops it at its next run.
    route.metric = route.refmetric = INFINITY;
  }

  /** Visits the routes that one neighbour advertised. */
  forEachFrom(neighbour: Neighbour, visit: (destination: Destination, route: Route) => void): void {
    if (neighbour.routes === 0) return;
    for (const destination of this.destinations.values()) {
      const route = routeFrom(destination, neighbour);
      if (route) visit(destination, route);
    }
  }
}

export function routeFrom(destination: Destination, neighbour: Neighbour): Route | undefined {
  let route = destination.routes;
  while (route && route.neighbour !== neighbour) route = route.next;
  return route;
}

export function routesOf(destination: Destination): Route[] {
  const routes: Route[] = [];
  for (let route = destination.routes; route; route = route.next) routes.push(route);
  return routes;
}

export function isLocal(destination: Destination): boolean {
  return destination.localMetric !== INFINITY;
}
