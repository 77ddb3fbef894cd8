import { INFINITY } from '../wire/tlv.ts';
import type { Flooding } from './extras/descriptions/flooding.ts';
import type { Neighbour } from './tables/neighbours.ts';
import type { Node } from './tables/node.ts';
import { isLocal, routesOf, type Destination, type Route } from './tables/routes.ts';
import { isRouteFeasible } from './tables/sources.ts';
import type { NeighbourView, RouteState, RouteView, Summary } from './views.ts';

function allNeighbours(node: Node): Neighbour[] {
  return node.interfaces.all.flatMap((iface) => [...iface.neighbours.values()]);
}

export function viewNeighbours(node: Node, flooding: Flooding): NeighbourView[] {
  return allNeighbours(node).map((neighbour) => ({
    id: neighbour.id,
    ifname: neighbour.iface.name,
    address: neighbour.address,
    routerId: flooding.routerIdOf(neighbour),
    state: neighbour.state,
    reach: neighbour.multicastHellos.bits,
    unicastReach: neighbour.unicastHellos.bits,
    rxcost: neighbour.rxcost,
    txcost: neighbour.txcost,
    cost: neighbour.cost,
    rtt: neighbour.iface.settings.timestamps ? neighbour.roundTrip.rtt : undefined,
    rttCost: neighbour.roundTrip.cost(neighbour.iface.settings),
    authenticated: neighbour.authenticated,
    unexpectedMac: neighbour.unexpectedMac,
    routes: neighbour.routes,
    selectedRoutes: neighbour.selectedRoutes,
    firstHeard: neighbour.firstHeard,
    lastHeard: neighbour.lastHeard,
  }));
}

function routeState(destination: Destination, route: Route): RouteState {
  if (route === destination.selected) return 'selected';
  if (route.neighbour.cost === INFINITY) return 'neighbour-down';
  if (route.refmetric === INFINITY) return 'retracted';
  if (route.metric === INFINITY) return 'metric-overflow';
  if (isLocal(destination)) return 'local-preferred';
  if (route.nextHop.barred) return route.nextHop.barred;
  if (!isRouteFeasible(destination, route)) return 'unfeasible';
  return route.metric < (destination.selected?.metric ?? INFINITY) ? 'hysteresis' : 'worse';
}

export function viewRoutes(destination: Destination): RouteView[] {
  return routesOf(destination).map((route) => ({
    neighbourId: route.neighbour.id,
    key: destination.key,
    state: routeState(destination, route),
    routerId: route.routerId,
    seqno: route.seqno,
    metric: route.metric,
    refmetric: route.refmetric,
    ifname: route.neighbour.iface.name,
    neighbour: route.neighbour.address,
    nextHop: route.nextHop.gateway ?? route.neighbour.address,
    expires: route.expires,
  }));
}

export function summarise(node: Node): Summary {
  return {
    routerId: node.self.routerId,
    seqno: node.self.seqno,
    neighbours: node.interfaces.neighbourCount,
    routes: node.routes.size,
    selectedRoutes: allNeighbours(node).reduce((sum, neighbour) => sum + neighbour.selectedRoutes, 0),
    announcements: node.routes.localCount,
    sources: node.sources.size,
    pendingRequests: node.requests.size,
    counters: node.counters,
  };
}
