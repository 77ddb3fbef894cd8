import { INFINITY } from '../wire/tlv.ts';
import { REFRESH_SHARE, retract } from './acquisition.ts';
import { expireHolds } from './hold-time.ts';
import { sweepBy, type Node } from './node.ts';
import { isLocal, type Destination, type Route } from './route-table.ts';
import { queueRequest } from './seqno-requests.ts';
import { collectSources } from './source-table.ts';

const REFRESH_TRIES = 3;

/** RFC 8966 §3.8.2.3: asks for a selected route a few times before it expires. */
function refresh(node: Node, destination: Destination, route: Route, lastSweep: number): void {
  const step = (route.lifetime * REFRESH_SHARE) / REFRESH_TRIES;
  for (let tries = REFRESH_TRIES; tries > 0; tries--) {
    const due = route.expires - tries * step;
    if (due > node.now) return sweepBy(node, due);
    if (due > lastSweep && route === destination.selected) {
      queueRequest(node, route.neighbour, { type: 'route-request', key: destination.key });
    }
  }
}

/** RFC 8966 §3.5.3: a route is retracted when its timer first runs out, and flushed the second time. */
function expireRoutes(node: Node, destination: Destination, lastSweep: number): void {
  for (let route = destination.routes; route; route = route.next) {
    if (node.now >= route.expires) {
      if (route.refmetric === INFINITY) {
        node.table.remove(destination, route);
        node.touched?.add(destination.key);
        continue;
      }
      route.expires = Math.round(node.now) + route.lifetime;
      retract(node, destination, route);
    }
    if (route.refmetric !== INFINITY) refresh(node, destination, route, lastSweep);
    sweepBy(node, route.expires);
  }
}

/** Runs the timers of routes, sources and holds, and forgets destinations with nothing left. */
export function sweep(node: Node): void {
  if (node.now < node.sweepAt) return;
  const { destinations } = node.table;
  const lastSweep = node.sweptAt;
  node.sweptAt = node.now;
  node.sweepAt = Infinity;
  expireHolds(node);
  for (const destination of destinations.values()) {
    expireRoutes(node, destination, lastSweep);
    collectSources(node, destination);
    if (destination.routes || destination.sources || isLocal(destination)) continue;
    if (!node.holds.has(destination)) destinations.delete(destination.key);
  }
  // Each sweep visits the whole table, so a large one is swept less often.
  node.sweepAt = Math.max(node.sweepAt, node.now + destinations.size / 100);
}
