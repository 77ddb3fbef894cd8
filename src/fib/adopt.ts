import { prefixFamily, prefixLength, type Prefix } from '../ip/prefix.ts';
import { keyDestination, keyFamily, keySource, routeKey, type RouteKey } from '../ip/route-key.ts';
import { sameAction } from './entry.ts';
import type { KernelMirror } from './kernel-mirror.ts';
import type { KernelRoute } from './kernel-state.ts';
import { isAnchor, isFaulty, winnerOf } from './native-table.ts';
import type { Holdings } from './reconcile.ts';
import type { FibSettings } from './settings.ts';
import { SlotMap } from './slot-map.ts';
import type { WantedRoute } from './wanted-routes.ts';

/**
 * Reads back, from what a previous process left in the kernel, the routes that it wanted. Throws, halves and
 * copies are left out: they follow from the routes again, and must go on following them.
 */
export function adoptRoutes(
  left: Holdings,
  layout: FibSettings,
  mirror: KernelMirror,
): Map<RouteKey, WantedRoute> {
  const ours = new SlotMap<KernelRoute>();
  for (const route of left.routes) ours.set(route, route);
  const sources = new Map<string, Prefix>();
  for (const { source, table } of left.rules) sources.set(`${prefixFamily(source)} ${table}`, source);
  const theirs = (table: number, key: RouteKey): readonly KernelRoute[] | undefined =>
    mirror.routesAt({ table, key });
  const isHalf = (route: KernelRoute): boolean => {
    const { table, key } = route;
    if (prefixLength(keySource(key)) !== 1 || !isFaulty(key) || theirs(table, key)) return false;
    const plain = routeKey(keyDestination(key));
    return sameAction(route, winnerOf(layout, ours.get({ table, key: plain }), theirs(table, plain)));
  };

  const adopted = new Map<RouteKey, WantedRoute>();
  const shared = new Map<string, WantedRoute>();
  for (const route of left.routes) {
    const { type, ifindex, gateway, prefSrc } = route;
    if (type !== 'unicast' && type !== 'unreachable') continue;
    const destination = keyDestination(route.key);
    const source = sources.get(`${keyFamily(route.key)} ${route.table}`);
    // A rule for every source is a scaffold that was left half built.
    if (source !== undefined && prefixLength(source) === 0) continue;
    const key = source === undefined ? route.key : routeKey(destination, source);
    if (source !== undefined && sameAction(route, theirs(layout.exportTable, key)?.[0])) continue;
    if (isHalf(route) || isAnchor(route, theirs(route.table, route.key))) continue;
    const table = source !== undefined || route.table === layout.exportTable ? undefined : route.table;
    // A source table whose rule someone removed no longer says which source it was for.
    if (
      table !== undefined &&
      table >= layout.firstTable &&
      table < layout.firstTable + layout.limits.sourceTables
    )
      continue;
    const name = [type, ifindex, table, gateway?.length, gateway, prefSrc].join();
    const wanted = shared.get(name) ?? { type, ifindex, gateway, prefSrc, table };
    shared.set(name, wanted);
    adopted.set(key, wanted);
  }
  return adopted;
}
