import type { RouteView } from '../../babel/views.ts';
import type { RouteKey } from '../../ip/route-key.ts';
import type { RouterId } from '../../wire/router-id.ts';
import { INFINITY } from '../../wire/tlv.ts';

/** What this folder asks of the Babel side. */
export interface Babel {
  routerId(): RouterId;
  routesFor(key: RouteKey): readonly RouteView[];
  /** Until then a default stays with the router that has had it, though its metric has risen or is not yet known. */
  keptUntil(key: RouteKey): number;
  /** An `interface` section covers the device. */
  speaksBabel(device: string): boolean;
  /** The link to this neighbour has a finite cost. */
  reaches(ifname: string, neighbour: string): boolean;
}

export function selectedRoute(babel: Babel, key: RouteKey): RouteView | undefined {
  return babel.routesFor(key).find((route) => route.state === 'selected');
}

/** Other routers' claims to a key, selected or not. */
export function rivalRoutes(babel: Babel, key: RouteKey): RouteView[] {
  return babel
    .routesFor(key)
    .filter((route) => route.metric < INFINITY && route.routerId !== babel.routerId());
}
