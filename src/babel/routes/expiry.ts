import { INFINITY } from '../../wire/tlv.ts';
import type { Node } from '../tables/node.ts';
import { isLocal, type Destination, type Route } from '../tables/routes.ts';
import type { Selection } from './selection.ts';

/** A selected route is asked for when this share of its lifetime is left. */
export const REFRESH_SHARE = 1 / 5;
const REFRESH_TRIES = 3;

/** Runs the timers of routes, sources and holds, and forgets destinations with nothing left. */
export class Expiry {
  private lastSweep = -Infinity;

  constructor(
    private readonly node: Node,
    private readonly selection: Selection,
  ) {}

  runTimer(): void {
    const { now, sweep, routes, sources, holds } = this.node;
    if (!sweep.expire(now)) return;
    holds.expire(now);
    for (const destination of routes.destinations.values()) {
      for (let route = destination.routes; route; route = route.next) this.expire(destination, route);
      sources.collect(destination);
      if (destination.routes || destination.sources || isLocal(destination)) continue;
      if (!holds.get(destination)) routes.destinations.delete(destination.key);
    }
    this.lastSweep = now;
    // Each sweep visits the whole table, so a large one is swept less often.
    sweep.notBefore(now + routes.destinations.size / 100);
  }

  /** RFC 8966 §3.5.3: a route is retracted when its timer first runs out, and flushed the second time. */
  private expire(destination: Destination, route: Route): void {
    const { now, sweep, routes } = this.node;
    if (now < route.expires) {
      if (route.refmetric !== INFINITY) this.refresh(destination, route);
    } else if (route.refmetric !== INFINITY) {
      route.expires = Math.round(now) + route.lifetime;
      this.selection.retract(destination, route);
    } else {
      routes.remove(destination, route);
      routes.touch(destination);
      return;
    }
    sweep.by(route.expires);
  }

  /** RFC 8966 §3.8.2.3: asks for a selected route a few times before it expires. */
  private refresh(destination: Destination, route: Route): void {
    const step = (route.lifetime * REFRESH_SHARE) / REFRESH_TRIES;
    for (let tries = REFRESH_TRIES; tries > 0; tries--) {
      const due = route.expires - tries * step;
      if (due > this.node.now) return this.node.sweep.by(due);
      if (due > this.lastSweep && route === destination.selected)
        route.neighbour.ask(this.node, { type: 'route-request', key: destination.key });
    }
  }
}
