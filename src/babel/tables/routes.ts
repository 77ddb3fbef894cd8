import type { Forwarding } from '../../ip/forwarding.ts';
import { isDefault, type RouteKey } from '../../ip/route-key.ts';
import type { RouterId } from '../../wire/router-id.ts';
import { INFINITY, type Update } from '../../wire/tlv.ts';
import type { Hop, Interface, Neighbour } from './neighbours.ts';

// Routes and sources hang off their destination in linked lists: most have one entry, and an array for
// each would add a third to the table's memory. Their times are whole numbers, which V8 stores unboxed.

/** An entry of the route table (RFC 8966 §3.2.6). QuickJS would make room for six more fields at the next one. */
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
  nextHop: Hop;
  lifetime: number;
  expires: number;
  next: Route | undefined;
}

/** An entry of the source table (RFC 8966 §3.2.5): the best distance that we ever advertised. */
export interface Source {
  readonly routerId: RouterId;
  seqno: number;
  metric: number;
  advertisedAt: number;
  next: Source | undefined;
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
  /** Those whose kernel route may have to change at the next poll. */
  readonly changed = new Set<Destination>();
  /** Those whose rows in the reports changed: default routes, those that we originate, and any while `watched`. */
  readonly touched = new Set<RouteKey>();
  watched = false;
  size = 0;
  localCount = 0;
  /** Grows whenever another route is selected, so that others can tell when to look again. */
  version = 0;

  touch(destination: Destination): void {
    const { key } = destination;
    if (this.watched || isDefault(key) || isLocal(destination)) this.touched.add(key);
  }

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

  /** The new entry is infinite until the update is applied to it. */
  add(destination: Destination, neighbour: Neighbour, { routerId, seqno, nextHop }: Update): Route {
    neighbour.routes++;
    this.size++;
    destination.routes = {
      neighbour,
      routerId,
      seqno,
      refmetric: INFINITY,
      added: 0,
      surcharge: 0,
      metric: INFINITY,
      smoothed: INFINITY,
      smoothedAt: 0,
      nextHop: neighbour.nextHop(nextHop, {}),
      lifetime: 0,
      expires: 0,
      next: destination.routes,
    };
    return destination.routes;
  }

  /** Leaves `route.next` alone, so that a walk of the list can go on. */
  remove(destination: Destination, route: Route): void {
    if (destination.routes === route) destination.routes = route.next;
    for (let before = destination.routes; before; before = before.next) {
      if (before.next === route) before.next = route.next;
    }
    route.neighbour.routes--;
    this.size--;
    // Selection drops it at its next run.
    route.metric = route.refmetric = INFINITY;
  }

  setSelected(destination: Destination, route: Route | undefined): void {
    this.version++;
    countSelected(destination, -1);
    destination.selected = route;
    countSelected(destination, 1);
  }

  setLocalMetric(destination: Destination, metric: number): void {
    this.localCount += Number(metric !== INFINITY) - Number(isLocal(destination));
    destination.localMetric = metric;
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

function countSelected({ key, selected }: Destination, change: number): void {
  if (!selected) return;
  selected.neighbour.selectedRoutes += change;
  if (isDefault(key)) selected.neighbour.selectedDefaults += change;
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

/** This router originates it or has selected a route. */
export function isReachable(destination: Destination): boolean {
  return destination.selected !== undefined || isLocal(destination);
}
