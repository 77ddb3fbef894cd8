import { ANY } from '../ip/prefix.ts';
import { isDefault, routeKey, type RouteKey } from '../ip/route-key.ts';
import { INFINITY } from '../wire/tlv.ts';
import { isCrowded } from './acknowledgments.ts';
import { originator } from './advertisement.ts';
import type { Neighbour } from './neighbour-table.ts';
import type { Node } from './node.ts';
import { routeFrom } from './route-table.ts';
import { queueRequest } from './seqno-requests.ts';

/** How long a neighbour that has come up is given to answer the wildcard request. */
export const DUMP_WAIT = 200;
const MAX_REQUESTS = 256;

/**
 * babeld ignores a wildcard request for 40 s after each dump, which is always, but answers for single keys.
 * So ask for what we know we lack, defaults first, rather than wait for its next periodic update.
 */
export function requestMissingRoutes(node: Node, neighbour: Neighbour): void {
  if (isCrowded(neighbour.iface)) return;
  const { destinations } = node.table;
  const plainDefaults = neighbour.routes === 0 ? [routeKey(ANY[6]), routeKey(ANY[4])] : [];
  const defaults = plainDefaults.filter((key) => !destinations.has(key));
  const others: RouteKey[] = [];
  for (const destination of destinations.values()) {
    const route = routeFrom(destination, neighbour);
    const missing = route ? route.refmetric === INFINITY : originator(node, destination) === undefined;
    const list = isDefault(destination.key) ? defaults : others;
    if (missing && list.length < MAX_REQUESTS) list.push(destination.key);
  }
  for (const key of [...defaults, ...others]) queueRequest(node, neighbour, { type: 'route-request', key });
}
