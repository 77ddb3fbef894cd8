import type { Address } from '../../ip/address.ts';
import { keyFamily, type RouteKey } from '../../ip/route-key.ts';
import type { RouterId } from '../../wire/router-id.ts';
import { addMetric, centiseconds, INFINITY, type Update } from '../../wire/tlv.ts';
import type { Interface } from '../tables/neighbours.ts';
import type { Node } from '../tables/node.ts';
import { isLocal, type Destination } from '../tables/routes.ts';

function ownNextHop({ spec }: Interface, key: RouteKey): Address | undefined {
  if (keyFamily(key) === 6) return spec.linkLocal;
  return spec.ipv4 ?? (spec.settings.v4ViaV6 ? spec.linkLocal : undefined);
}

/**
 * What an interface adds to the metric of a route from `routerId`; infinite if the route is not sent there.
 * `learnedOn` brings in split horizon (RFC 8966 §3.7.4).
 */
export function exportCost(
  node: Node,
  iface: Interface,
  key: RouteKey,
  routerId: RouterId | undefined,
  learnedOn?: Interface,
): number {
  if (routerId === undefined || (learnedOn === iface && iface.settings.splitHorizon)) return INFINITY;
  if (!iface.canExpress(key) || ownNextHop(iface, key) === undefined) return INFINITY;
  return node.settings.policy.output(key, routerId, iface.name);
}

export function originator(node: Node, destination: Destination): RouterId | undefined {
  return isLocal(destination) ? node.self.routerId : destination.selected?.routerId;
}

/** The update to send for a destination (RFC 8966 §3.7), which is taken as sent; undefined if there is none. */
export function advertise(
  node: Node,
  iface: Interface,
  destination: Destination,
  requested: boolean,
): Update | undefined {
  const { key, selected } = destination;
  const routerId = originator(node, destination);
  const cost = exportCost(node, iface, key, routerId, requested ? undefined : selected?.neighbour.iface);
  const metric = addMetric(selected?.metric ?? destination.localMetric, cost);
  const nextHop = metric === INFINITY ? undefined : ownNextHop(iface, key);
  if (routerId === undefined || nextHop === undefined) return undefined;
  // A reply across split horizon must be taken back like any other update, which the next selection now does.
  if (requested && destination.toldInterface === iface) destination.toldInterface = undefined;
  const { seqno } = selected ?? node.self;
  const interval = centiseconds(iface.settings.updateInterval);
  const update: Update = { type: 'update', key, routerId, seqno, metric, interval, nextHop };
  return node.sources.record(destination, routerId, update) ? update : undefined;
}
