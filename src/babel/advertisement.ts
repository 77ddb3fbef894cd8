import type { Address } from '../ip/address.ts';
import { isSourceSpecific, keyFamily, type RouteKey } from '../ip/route-key.ts';
import type { RouterId } from '../wire/router-id.ts';
import { centiseconds, INFINITY, type Update } from '../wire/tlv.ts';
import { addMetric } from './cost.ts';
import type { Interface } from './interface-table.ts';
import type { Node } from './node.ts';
import { isLocal, type Destination } from './route-table.ts';
import { recordAdvertisement } from './source-table.ts';

/** A router of RFC 6126 would drop the source prefix and keep the rest, which makes loops (RFC 9079 §6). */
export function canExpress(iface: Interface, key: RouteKey): boolean {
  return !(iface.settings.rfc6126Compatible && isSourceSpecific(key));
}

function ownNextHop({ spec, settings }: Interface, key: RouteKey): Address | undefined {
  if (keyFamily(key) === 6) return spec.linkLocal;
  return spec.ipv4 ?? (settings.v4ViaV6 ? spec.linkLocal : undefined);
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
  learnedOn: Interface | undefined,
): number {
  if (routerId === undefined || (learnedOn === iface && iface.settings.splitHorizon)) return INFINITY;
  if (!canExpress(iface, key) || ownNextHop(iface, key) === undefined) return INFINITY;
  return node.settings.policy.output(key, routerId, iface.name);
}

export function originator(node: Node, destination: Destination): RouterId | undefined {
  return isLocal(destination) ? node.routerId : destination.selected?.routerId;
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
  const nextHop = ownNextHop(iface, key);
  if (routerId === undefined || nextHop === undefined || metric === INFINITY) return undefined;
  // A reply across split horizon must be taken back like any other update, which the next selection now does.
  if (requested && destination.toldInterface === iface) destination.toldInterface = undefined;
  const interval = centiseconds(iface.settings.updateInterval);
  const update: Update = {
    type: 'update',
    key,
    routerId,
    seqno: selected?.seqno ?? node.seqno,
    metric,
    interval,
    nextHop,
  };
  return recordAdvertisement(node, destination, routerId, update) ? update : undefined;
}
