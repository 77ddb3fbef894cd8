import { formatRouteKey, isSourceSpecific, type RouteKey } from '../../src/ip/route-key.ts';
import type { Network } from './network.ts';
import type { SimRouter } from './sim-router.ts';

/** Dijkstra from a key's originators over the links that work, at their nominal costs. */
function distances(net: Network, key: RouteKey) {
  const takesPart = (router: SimRouter) => router.core && (router.extended || !isSourceSpecific(key));
  const settled = new Map<SimRouter, number>();
  const frontier = new Map<SimRouter, number>();
  for (const router of net.routers) {
    const metric = router.originated.get(key);
    if (metric !== undefined && takesPart(router)) frontier.set(router, metric);
  }
  while (frontier.size > 0) {
    const [router, distance] = [...frontier].reduce((best, entry) => (entry[1] < best[1] ? entry : best));
    frontier.delete(router);
    settled.set(router, distance);
    for (const { link, spec } of router.ports) {
      for (const { router: other } of link.passes && !link.mute ? link.ports : []) {
        if (settled.has(other) || !takesPart(other) || other.originated.has(key)) continue;
        frontier.set(other, Math.min(frontier.get(other) ?? Infinity, distance + spec.settings.rxcost));
      }
    }
  }
  return settled;
}

/** The cost of the path that packets really take; undefined if they reach no originator. */
function forwardingCost(router: SimRouter, key: RouteKey, hops: number): number | undefined {
  if (router.originated.has(key)) return router.core && router.originated.get(key);
  const next = router.nextHop(key);
  const rest = next?.link.passes && hops > 0 ? forwardingCost(next.router, key, hops - 1) : undefined;
  return next && rest !== undefined ? rest + next.spec.settings.rxcost : undefined;
}

/** Where forwarding is not along a shortest path, or a router keeps an entry for a key that it cannot reach. */
export function departuresFromShortestPaths(net: Network, keys: readonly RouteKey[]) {
  return keys.flatMap((key) => {
    const expected = distances(net, key);
    return net.routers.flatMap((router) => {
      const want = expected.get(router);
      const got =
        want === undefined ? router.fib.get(key)?.type : forwardingCost(router, key, net.routers.length);
      return got === want ? [] : [`${router.name}: ${formatRouteKey(key)} is ${got}, not ${want}`];
    });
  });
}
