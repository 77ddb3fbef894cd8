import {
  PROTOCOL_BABEL,
  PROTOCOL_DHCP,
  TABLE_MAIN,
  type KernelAddress,
  type KernelEvent,
  type KernelLink,
  type KernelRoute,
  type KernelSnapshot,
} from '../../fib/kernel-state.ts';
import { addressFamily, isLinkLocal, type Address } from '../../ip/address.ts';
import { containsAddress, prefixLength, type Prefix } from '../../ip/prefix.ts';
import { isSourceSpecific, keyDestination, keyFamily, type RouteKey } from '../../ip/route-key.ts';
import { lifetimesFrom, type Lifetimes } from './clock.ts';
import type { ClientLease } from './leases.ts';
import type { LeasedPrefix, NetifdInterface } from './netifd.ts';

export type DeviceAddress = KernelAddress & Lifetimes;

export function isDefault(key: RouteKey): boolean {
  return prefixLength(keyDestination(key)) === 0;
}

/** A device can have one IPv4 address with two lengths, but not an IPv6 one. */
function addressId({ ifindex, address, length }: KernelAddress): string {
  return `${ifindex} ${addressFamily(address) === 4 ? length : ''} ${address}`;
}

function routeId({ table, metric, type, ifindex, gateway, key }: KernelRoute): string {
  return `${table} ${metric} ${type} ${ifindex} ${key.length} ${key}${gateway}`;
}

function update<K, V>(map: Map<K, V>, key: K, present: boolean, value: V): void {
  if (present) map.set(key, value);
  else map.delete(key);
}

/** The little of this router's state that uplinks and LANs depend on. Routes are other programs' only. */
export class System {
  /** The last good dump; undefined where there is no netifd. */
  netifd: readonly NetifdInterface[] | undefined;
  /** The DHCPv6 clients' last word, where there is no netifd. */
  leases: readonly ClientLease[] = [];
  /** Defaults are always kept, and subnets on demand. After a rise, load a snapshot. */
  interest: 'none' | 'defaults' | 'subnets' = 'none';

  hostName = 'router';

  readonly links = new Map<number, KernelLink>();
  private readonly addressById = new Map<string, DeviceAddress>();
  private readonly defaultById = new Map<string, KernelRoute>();
  private readonly subnetById = new Map<string, KernelRoute>();
  private readonly delegatedById = new Map<string, KernelRoute>();
  /** Lifetimes count from when a report was first seen, and a snapshot may repeat an old report. */
  private readonly stamped = new WeakMap<KernelAddress, Lifetimes>();

  load(snapshot: KernelSnapshot, now: number): void {
    for (const map of [this.links, this.addressById, this.defaultById, this.subnetById, this.delegatedById])
      map.clear();
    for (const link of snapshot.links) this.links.set(link.ifindex, link);
    for (const address of snapshot.addresses) this.setAddress(address, true, now);
    for (const route of snapshot.routes) this.setRoute(route, true);
  }

  /** False when the event is of no concern. */
  handle(event: KernelEvent, now: number): boolean {
    if (event.type === 'route') return this.setRoute(event.route, event.present);
    if (event.type === 'address') this.setAddress(event.address, event.present, now);
    else if (event.type === 'link') update(this.links, event.link.ifindex, event.present, event.link);
    else return false;
    return this.interest !== 'none' || event.type === 'address';
  }

  setAddress(address: KernelAddress, present: boolean, now: number): void {
    const lifetimes = this.stamped.get(address) ?? lifetimesFrom(address.preferred, address.valid, now);
    const timed = { ...address, ...lifetimes };
    this.stamped.set(address, lifetimes).set(timed, lifetimes);
    update(this.addressById, addressId(address), present, timed);
  }

  private setRoute(route: KernelRoute, present: boolean): boolean {
    const routes = this.placeFor(route);
    if (routes) update(routes, routeId(route), present, route);
    return routes !== undefined;
  }

  private placeFor({ key, type, protocol }: KernelRoute): Map<string, KernelRoute> | undefined {
    if (protocol === PROTOCOL_BABEL) return undefined;
    if (isDefault(key)) return this.defaultById;
    if (keyFamily(key) === 4 || isSourceSpecific(key) || prefixLength(keyDestination(key)) > 64)
      return undefined;
    if (type !== 'unicast') return protocol === PROTOCOL_DHCP ? this.delegatedById : undefined;
    return this.interest === 'subnets' ? this.subnetById : undefined;
  }

  linkNamed(name: string | undefined): KernelLink | undefined {
    for (const link of this.links.values()) if (link.name === name) return link;
    return undefined;
  }

  /** All but link-local ones, on one device or on all. */
  addresses(ifindex?: number): DeviceAddress[] {
    return [...this.addressById.values()].filter(
      (held) => (ifindex ?? held.ifindex) === held.ifindex && !isLinkLocal(held.address),
    );
  }

  find(address: KernelAddress): DeviceAddress | undefined {
    return this.addressById.get(addressId(address));
  }

  linkLocal(ifindex: number): Address | undefined {
    for (const held of this.addressById.values()) {
      if (held.ifindex === ifindex && isLinkLocal(held.address)) return held.address;
    }
    return undefined;
  }

  /** Best first. */
  defaults(): KernelRoute[] {
    return [...this.defaultById.values()].sort((a, b) => a.metric - b.metric);
  }

  /** The default route with this key that the kernel prefers. */
  winner(key: RouteKey, table = TABLE_MAIN): KernelRoute | undefined {
    let best: KernelRoute | undefined;
    for (const route of this.defaultById.values()) {
      if (route.key === key && route.table === table && route.metric < (best?.metric ?? Infinity))
        best = route;
    }
    return best;
  }

  /** IPv6 routes to whole networks. */
  subnetRoutes(): Iterable<KernelRoute> {
    return this.subnetById.values();
  }

  /** Those for which a DHCPv6 client has put in an unreachable route. */
  delegatedPrefixes(): Prefix[] {
    return [...this.delegatedById.values()].map(({ key }) => keyDestination(key));
  }

  /** netifd's interfaces on a device. */
  interfacesOn(device: string): NetifdInterface[] {
    return this.netifd?.filter((entry) => entry.device === device) ?? [];
  }

  /** The prefix that netifd assigned to the device, and that the address is in. */
  assignmentOf(device: string, address: Address): LeasedPrefix | undefined {
    return this.interfacesOn(device)
      .flatMap((entry) => entry.assignments)
      .find(({ prefix }) => containsAddress(prefix, address));
  }

  readonly deviceOf = (name: string): string | undefined =>
    this.netifd?.find((entry) => entry.name === name)?.device;
}
