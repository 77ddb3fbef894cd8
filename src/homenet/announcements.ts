import { ANY, type Prefix } from '../ip/prefix.ts';
import { isSourceSpecific, routeKey, type RouteKey } from '../ip/route-key.ts';
import { INFINITY } from '../wire/tlv.ts';
import type { Election } from './uplinks/choice.ts';
import { hasCarrier } from './uplinks/default-routes.ts';
import type { Path } from './uplinks/tracking.ts';

/** The default routes that one family of an uplink announces. */
export function announcedBy(path: Path, elections: readonly Election[]): RouteKey[] {
  const keys = elections.filter(({ chosen }) => chosen?.path === path).map(({ key }) => key);
  if (path.family === 4 || !path.uplink.config.plain_default || !path.trusted) return keys;
  const hasPlain = path.defaults.some((exit) => hasCarrier(exit) && !isSourceSpecific(exit.key));
  return keys.length > 0 || hasPlain ? [...keys, routeKey(ANY[6])] : keys;
}

/** Key to metric. A withdrawn default has an infinite one, so that no `redistribute` filter revives it. */
export function announcements(
  paths: readonly Path[],
  elections: readonly Election[],
  lanPrefixes: readonly Prefix[],
): Map<RouteKey, number> {
  const wanted = new Map<RouteKey, number>(elections.map(({ key }) => [key, INFINITY]));
  for (const path of paths) {
    for (const key of announcedBy(path, elections)) {
      wanted.set(key, Math.min(path.uplink.config.metric, wanted.get(key) ?? INFINITY));
    }
  }
  for (const prefix of lanPrefixes) wanted.set(routeKey(prefix), 0);
  return wanted;
}
