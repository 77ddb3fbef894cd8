import { addressFamily, isLinkLocal, type Address } from '../../ip/address.ts';
import { isMartian, isMartianKey } from '../../ip/martians.ts';
import { prefixOf } from '../../ip/prefix.ts';
import { keyFamily, type RouteKey } from '../../ip/route-key.ts';
import { INFINITY, type Update } from '../../wire/tlv.ts';
import { HOLD_FACTOR, type Neighbour } from '../tables/neighbours.ts';
import type { Node } from '../tables/node.ts';
import { routeFrom, type Destination, type Route } from '../tables/routes.ts';
import { findSource, isFeasible } from '../tables/sources.ts';
import { REFRESH_SHARE } from './expiry.ts';
import { computeMetric } from './metric.ts';
import type { Selection } from './selection.ts';
import { requestSeqno } from './seqno-requests.ts';

/** IPv4 link-local addresses are never routed, but make good gateways. */
function isPossibleGateway(address: Address): boolean {
  return isLinkLocal(address) || address.startsWith('\xa9\xfe') || !isMartian(prefixOf(address));
}

function repeats(route: Route, { routerId, seqno, metric }: Update, added: number): boolean {
  return (
    route.refmetric === metric &&
    route.seqno === seqno &&
    route.routerId === routerId &&
    route.added === added
  );
}

/** RFC 8966 §3.5.3: keeps the route table equal to what the neighbours say, and what their links cost. */
export class RouteAcquisition {
  constructor(
    private readonly node: Node,
    private readonly selection: Selection,
  ) {}

  receiveUpdate(neighbour: Neighbour, update: Update): void {
    const { node } = this;
    const { key, routerId, seqno, metric, nextHop } = update;
    const { iface, address } = neighbour;
    const known = node.routes.destinations.get(key);
    const existing = known && routeFrom(known, neighbour);
    const vetted = existing?.nextHop.gateway === nextHop;
    if (!vetted && (isMartianKey(key) || !isPossibleGateway(nextHop))) {
      node.counters.martians++;
      return node.report({ type: 'martian', key, ifname: iface.name, address });
    }
    const added = node.settings.policy.input(key, routerId, iface.name, address);
    // Our own route coming back, or a filtered one, still replaces what this neighbour said before.
    if (routerId === node.self.routerId || added === INFINITY) return this.receiveRetraction(neighbour, key);

    // Nearly every update only repeats the last one.
    if (known && vetted && repeats(existing, update, added) && this.selection.isSettled(known, existing))
      return this.renew(existing, update);
    if (!existing && !node.hasRoom('routes', node.routes.size)) return;
    const destination = known ?? node.routes.obtain(key);
    const route = existing ?? node.routes.add(destination, neighbour, update);
    const inUse = route === destination.selected && route.routerId === routerId;
    if (inUse && !isFeasible(seqno, metric, findSource(destination, routerId))) {
      // We may ignore it, which keeps packets flowing while a new seqno is fetched. The bad news still counts.
      route.surcharge = seqno === route.seqno ? metric - route.refmetric : 0;
      requestSeqno(node, destination, neighbour, routerId);
    } else {
      route.routerId = routerId;
      route.seqno = seqno;
      route.refmetric = metric;
      route.added = added;
      route.surcharge = 0;
      this.renew(route, update);
      this.applyInstallPolicy(key, route, nextHop);
    }
    computeMetric(node, destination, route);
    this.selection.select(destination);
  }

  /** Without a key it retracts every route of the neighbour, whatever its source (RFC 9079 §5.2). */
  receiveRetraction(neighbour: Neighbour, key: RouteKey | undefined): void {
    const { routes } = this.node;
    if (key === undefined)
      return routes.forEachFrom(neighbour, (...entry) => this.selection.retract(...entry));
    const destination = routes.destinations.get(key);
    const route = destination && routeFrom(destination, neighbour);
    if (route) this.selection.retract(destination, route);
  }

  costChanged(neighbour: Neighbour): void {
    this.node.routes.forEachFrom(neighbour, (destination, route) => {
      computeMetric(this.node, destination, route);
      this.selection.select(destination);
    });
  }

  flush(neighbour: Neighbour): void {
    this.node.routes.forEachFrom(neighbour, (destination, route) => {
      this.node.routes.remove(destination, route);
      this.selection.select(destination);
      this.node.sweep.by(route.expires);
    });
  }

  /** Puts the routes already learned through new filters. */
  refilter(destination: Destination): void {
    const { node } = this;
    for (let route = destination.routes; route; route = route.next) {
      const { iface, address } = route.neighbour;
      route.added = node.settings.policy.input(destination.key, route.routerId, iface.name, address);
      if (route.added === INFINITY) {
        node.routes.remove(destination, route);
        continue;
      }
      this.applyInstallPolicy(destination.key, route, route.nextHop.gateway ?? address);
      computeMetric(node, destination, route);
      // The operator asked for this change, so it does not wait out the hysteresis.
      route.smoothed = route.metric;
    }
    this.selection.select(destination);
  }

  private renew(route: Route, { interval }: Update): void {
    route.lifetime = Math.round(interval * 10 * HOLD_FACTOR);
    route.expires = Math.round(this.node.now) + route.lifetime;
    this.node.sweep.by(route.expires - route.lifetime * REFRESH_SHARE);
  }

  /** Works out how, and whether, the kernel would hold this route. */
  private applyInstallPolicy(key: RouteKey, route: Route, gateway: Address): void {
    const { policy, canInstallV4ViaV6 } = this.node.settings;
    const options = policy.install(key, route.routerId, route.neighbour.iface.name);
    const supported = canInstallV4ViaV6 || addressFamily(gateway) === keyFamily(key);
    const barred = supported ? (options ? undefined : 'install-denied') : 'unsupported';
    route.nextHop = route.neighbour.nextHop(gateway, options ?? {}, barred);
  }
}
