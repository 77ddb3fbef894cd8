import type { Config } from '../config/config.ts';
import { DENY } from '../config/filter-action.ts';
import type { DeviceResolver } from '../config/interface-name.ts';
import {
  PROTOCOL_BABEL,
  type KernelAddress,
  type KernelEvent,
  type KernelLink,
  type KernelRoute,
  type KernelSnapshot,
} from '../fib/kernel-state.ts';
import { prefixOf } from '../ip/prefix.ts';
import type { RouteKey } from '../ip/route-key.ts';
import { Announcements, type AnnouncementSink } from './announcements.ts';
import { addressOffer, compileRedistribution, routeOffer, type Offer, type Redistribution } from './offer.ts';

const PROTOCOL_KERNEL = 2;

function addressIdentity({ ifindex, length, address }: KernelAddress): string {
  return `${ifindex}/${length}/${address}`;
}

function isSameRoute(a: KernelRoute, b: KernelRoute): boolean {
  return a.table === b.table && a.metric === b.metric && a.ifindex === b.ifindex && a.gateway === b.gateway;
}

/** `ip route replace` shows only as an addition. Connected routes on two devices stand side by side. */
function isReplacedBy(old: KernelRoute, added: KernelRoute): boolean {
  const connected = old.protocol === PROTOCOL_KERNEL || added.protocol === PROTOCOL_KERNEL;
  return old.table === added.table && old.metric === added.metric && !connected;
}

/** Keeps what this router announces equal to what the kernel's state, the filters and Homenet call for. */
export class Redistributor {
  private chain: Redistribution | undefined;
  private readonly announcements: Announcements;
  private readonly links = new Map<number, KernelLink>();
  private readonly addresses = new Map<string, KernelAddress>();
  /** Other programs' routes. Nearly every key has one, which is held without an array. */
  private readonly routes = new Map<RouteKey, KernelRoute | KernelRoute[]>();

  /** The sink is told of differences only. */
  constructor(sink: AnnouncementSink) {
    this.announcements = new Announcements(sink);
  }

  /** Costs little when neither the filters nor the devices that they name have changed. */
  configure(config: Config, resolve: DeviceResolver): void {
    const chain = compileRedistribution(config, resolve);
    if (JSON.stringify(chain) === JSON.stringify(this.chain)) return;
    this.chain = chain;
    this.offerAll();
  }

  /** Homenet's keys come before the filters. The metric 65535 keeps a dead uplink's key from them too. */
  setHomenet(wanted: ReadonlyMap<RouteKey, number>): void {
    this.announcements.reserve(wanted);
  }

  reset(snapshot: Omit<KernelSnapshot, 'rules'>): void {
    for (const table of [this.links, this.addresses, this.routes]) table.clear();
    for (const link of snapshot.links) this.links.set(link.ifindex, link);
    for (const address of snapshot.addresses) this.addresses.set(addressIdentity(address), address);
    for (const route of snapshot.routes) {
      if (route.protocol !== PROTOCOL_BABEL) this.store(route.key, [...this.routesFor(route.key), route]);
    }
    this.offerAll();
  }

  handle(event: KernelEvent): void {
    if (event.type === 'route') this.routeChanged(event.route, event.present);
    else if (event.type === 'address') this.addressChanged(event.address, event.present);
    else if (event.type === 'link') this.linkChanged(event.link, event.present);
  }

  /** Why a key is announced; undefined if it is not. */
  originOf(key: RouteKey): 'homenet' | 'address' | 'kernel' | undefined {
    if (this.announcements.metricOf(key) === DENY) return undefined;
    if (this.announcements.isReserved(key)) return 'homenet';
    for (const address of this.addresses.values()) {
      const mayOffer = key.startsWith(prefixOf(address.address));
      if (mayOffer && this.offerOfAddress(address)?.key === key) return 'address';
    }
    return 'kernel';
  }

  private routeChanged(route: KernelRoute, present: boolean): void {
    const ours = route.protocol === PROTOCOL_BABEL;
    if (ours && !(present && this.routes.has(route.key))) return;
    const held = this.routesFor(route.key);
    const same = held.find((old) => isSameRoute(old, route));
    const gone = same ?? (present ? held.find((old) => isReplacedBy(old, route)) : undefined);
    const added = present && !ours ? route : undefined;
    this.store(route.key, [...held.filter((old) => old !== gone), ...(added ? [added] : [])]);
    this.announcements.exchange(gone && this.offerOfRoute(gone), added && this.offerOfRoute(added));
  }

  private addressChanged(address: KernelAddress, present: boolean): void {
    const identity = addressIdentity(address);
    const old = this.addresses.get(identity);
    if (present) this.addresses.set(identity, address);
    else this.addresses.delete(identity);
    this.announcements.exchange(
      old && this.offerOfAddress(old),
      present ? this.offerOfAddress(address) : undefined,
    );
  }

  private linkChanged(link: KernelLink, present: boolean): void {
    const old = this.links.get(link.ifindex);
    if (present) this.links.set(link.ifindex, link);
    else this.links.delete(link.ifindex);
    const wentAway = !present || (old?.up === true && !link.up);
    // The kernel drops the IPv4 routes of a link that goes down without a word.
    if (wentAway) this.forgetRoutesVia(link.ifindex);
    const nameMatters =
      old?.name !== link.name && this.chain?.rules.some(({ device }) => device !== undefined);
    if (wentAway || nameMatters) this.offerAll();
  }

  private forgetRoutesVia(ifindex: number): void {
    for (const key of this.routes.keys()) {
      this.store(
        key,
        this.routesFor(key).filter((route) => route.ifindex !== ifindex || route.type !== 'unicast'),
      );
    }
  }

  private routesFor(key: RouteKey): readonly KernelRoute[] {
    const held = this.routes.get(key) ?? [];
    return Array.isArray(held) ? held : [held];
  }

  private store(key: RouteKey, routes: KernelRoute[]): void {
    const [first, second] = routes;
    if (first) this.routes.set(key, second ? routes : first);
    else this.routes.delete(key);
  }

  private deviceName(ifindex: number | undefined): string | undefined {
    return ifindex === undefined ? undefined : this.links.get(ifindex)?.name;
  }

  private offerOfRoute(route: KernelRoute): Offer | undefined {
    return this.chain && routeOffer(this.chain, route, this.deviceName(route.ifindex));
  }

  private offerOfAddress(address: KernelAddress): Offer | undefined {
    return this.chain && addressOffer(this.chain, address, this.deviceName(address.ifindex));
  }

  private *offers(): Iterable<Offer | undefined> {
    for (const address of this.addresses.values()) yield this.offerOfAddress(address);
    for (const key of this.routes.keys())
      for (const route of this.routesFor(key)) yield this.offerOfRoute(route);
  }

  private offerAll(): void {
    this.announcements.replaceAll(this.offers());
  }
}
