import { addressFamily, type Address } from '../ip/address.ts';
import { ANY, contains, prefixAddress, prefixOf } from '../ip/prefix.ts';
import {
  compareDestinationFirst,
  isSourceSpecific,
  keyDestination,
  keySource,
  type RouteKey,
} from '../ip/route-key.ts';
import type { Action } from './entry.ts';
import type { Fib } from './fib.ts';
import type { KernelMirror } from './kernel-mirror.ts';
import type { WantedRoutes } from './wanted-routes.ts';

/** A route whose destination holds the packet's. */
export interface Match {
  readonly key: RouteKey;
  readonly action: Action;
  readonly table: number;
  readonly metric: number;
  readonly ours: boolean;
  /** False for a source-specific route that a packet with no source yet passes by. */
  readonly applies: boolean;
}

/**
 * Our routes and other programs' that match a packet, in destination-first order. Without a source, the routes
 * that would match with some source are listed too.
 */
export function findMatches(
  fib: Fib,
  wanted: WantedRoutes,
  mirror: KernelMirror,
  destination: Address,
  source: Address | undefined,
): Match[] {
  const family = addressFamily(destination);
  const to = prefixOf(destination);
  const from = prefixOf(source ?? prefixAddress(ANY[family]));
  // The kernel takes a missing source for the zero address, except in IPv6 rules, which then never match.
  const skipsRules = source === undefined && family === 6 && fib.settings.ipv6Method === 'rules';
  const matches: Match[] = [];
  const consider = (key: RouteKey, action: Action, table: number, metric: number, ours: boolean): void => {
    const applies = contains(keySource(key), from) && !(ours && skipsRules && isSourceSpecific(key));
    if (applies || source === undefined) matches.push({ key, action, table, metric, ours, applies });
  };
  for (const route of mirror.routes()) {
    if (!fib.orderedTables().includes(route.table) || !contains(keyDestination(route.key), to)) continue;
    consider(route.key, route, route.table, route.metric, false);
  }
  for (const key of wanted.keys()) {
    const route = contains(keyDestination(key), to) ? wanted.get(key) : undefined;
    if (route) consider(key, route, route.table ?? fib.settings.exportTable, fib.settings.metric, true);
  }
  // The sort is stable, so at equal metrics the other program's route stays ahead.
  return matches.sort((a, b) => compareDestinationFirst(a.key, b.key) || a.metric - b.metric);
}
