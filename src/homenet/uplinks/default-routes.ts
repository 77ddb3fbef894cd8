import { TABLE_MAIN, type KernelLink, type KernelRoute } from '../../fib/kernel-state.ts';
import { addressFamily, type Family } from '../../ip/address.ts';
import { ANY, contains, containsAddress, prefixFamily, prefixLength, type Prefix } from '../../ip/prefix.ts';
import {
  formatRouteKey,
  isSourceSpecific,
  keyFamily,
  keySource,
  routeKey,
  type RouteKey,
} from '../../ip/route-key.ts';
import { FOREVER, type Clock } from '../inputs/clock.ts';
import type { LeasedPrefix, NetifdInterface } from '../inputs/netifd.ts';
import type { PrefixReport } from '../../report/uplinks.ts';
import type { DeviceAddress, System } from '../inputs/system.ts';
import type { Uplink } from './discovery.ts';

interface UplinkPrefix extends LeasedPrefix {
  readonly origin: PrefixReport['origin'];
}

/** A default route that an uplink could announce, and the route of the system's that it would follow. */
export interface Exit {
  readonly key: RouteKey;
  readonly route: KernelRoute;
  readonly link: KernelLink;
}

/** What one family of an uplink has to give, whatever its health. */
export interface Offer {
  readonly uplink: Uplink;
  readonly family: Family;
  readonly links: readonly KernelLink[];
  /** The router's own, on those links. */
  readonly addresses: readonly DeviceAddress[];
  readonly prefixes: readonly UplinkPrefix[];
  /** Every default route over those links, best first, each under its own key. */
  readonly defaults: readonly Exit[];
  readonly exits: readonly Exit[];
}

export function hasCarrier({ link }: Exit): boolean {
  return link.up && link.carrier;
}

/**
 * netifd installs with `replace`, so of two uplinks whose defaults have the same key and metric the kernel
 * holds only the later. The other still works, and netifd does not put it back when the later one goes.
 * This tells such a route from one that somebody deleted.
 */
export class DisplacedRoutes {
  constructor(private ids: ReadonlySet<string>) {}

  find(system: System): KernelRoute[] {
    const kernel = system.defaults();
    const ids = new Set<string>();
    const displaced: KernelRoute[] = [];
    for (const entry of system.netifd ?? []) {
      for (const route of listedDefaults(entry, system)) {
        const id = `${entry.name} ${formatRouteKey(route.key)}`;
        const alike = kernel.filter(({ key, table }) => key === route.key && table === route.table);
        if (alike.some(({ ifindex }) => ifindex === route.ifindex)) continue;
        const usurped = alike.some(({ metric, type }) => metric === route.metric && type === 'unicast');
        if (!usurped && !this.ids.has(id)) continue;
        ids.add(id);
        displaced.push(route);
      }
    }
    this.ids = ids;
    return displaced;
  }

  memory(): string[] {
    return [...this.ids];
  }
}

const PROTOCOL_STATIC = 4;

function listedDefaults(entry: NetifdInterface, system: System): KernelRoute[] {
  const link = system.linkNamed(entry.device);
  if (!link?.up) return [];
  return entry.defaults.map((route) => ({
    ...route,
    type: 'unicast',
    protocol: PROTOCOL_STATIC,
    table: entry.tables[keyFamily(route.key)],
    ifindex: link.ifindex,
  }));
}

/** An `unreachable` route in front of it is the owner's way of saying no. */
function isBarred(system: System, key: RouteKey, table: number): boolean {
  return (system.winner(key, table)?.type ?? 'unicast') !== 'unicast';
}

function findPrefixes(offer: Omit<Offer, 'prefixes' | 'exits'>, clock: Clock): UplinkPrefix[] {
  const { uplink, family } = offer;
  const prefixes = new Map<Prefix, UplinkPrefix>();
  for (const prefix of uplink.config.prefix) prefixes.set(prefix, { prefix, origin: 'config', ...FOREVER });
  for (const leased of uplink.interfaces.flatMap((entry) => entry.prefixes)) {
    if (!clock.reached(leased.validUntil)) prefixes.set(leased.prefix, { ...leased, origin: 'netifd' });
  }
  if (uplink.interfaces.length === 0 && prefixes.size === 0 && family === 6) {
    for (const prefix of offer.defaults.map(({ key }) => keySource(key))) {
      const length = prefixLength(prefix);
      const isWanAddress =
        length >= 64 && offer.addresses.some(({ address }) => containsAddress(prefix, address));
      if (length > 0 && length <= 64 && !isWanAddress)
        prefixes.set(prefix, { prefix, origin: 'kernel', ...FOREVER });
    }
  }
  return [...prefixes.values()].filter(({ prefix }) => prefixFamily(prefix) === family);
}

function defaultFor(prefix: UplinkPrefix, defaults: readonly Exit[], uplink: Uplink): Exit | undefined {
  const [covering] = defaults
    .filter(({ key }) => contains(keySource(key), prefix.prefix))
    .sort((a, b) => prefixLength(keySource(b.key)) - prefixLength(keySource(a.key)));
  // netifd makes defaults only from the sources that it knows, but their gateway serves the others too.
  return covering ?? (prefix.origin === 'config' && uplink.interfaces.length > 0 ? defaults[0] : undefined);
}

export function findOffer(
  uplink: Uplink,
  family: Family,
  system: System,
  routes: readonly KernelRoute[],
  clock: Clock,
): Offer {
  const links = uplink.devices.flatMap((device) => system.linkNamed(device) ?? []);
  const tables = [TABLE_MAIN, ...uplink.interfaces.map((entry) => entry.tables[family])];
  const defaults = routes.flatMap((route): Exit[] => {
    const link = links.find(({ ifindex }) => ifindex === route.ifindex);
    const usable =
      route.type === 'unicast' && keyFamily(route.key) === family && tables.includes(route.table);
    return link && usable && !isBarred(system, route.key, route.table)
      ? [{ key: route.key, route, link }]
      : [];
  });
  const addresses = links
    .flatMap(({ ifindex }) => system.addresses(ifindex))
    .filter(({ address }) => addressFamily(address) === family);
  const prefixes = findPrefixes({ uplink, family, links, addresses, defaults }, clock);

  const exits = prefixes.flatMap((prefix): Exit[] => {
    const exit = defaultFor(prefix, defaults, uplink);
    return exit ? [{ ...exit, key: routeKey(ANY[family], prefix.prefix) }] : [];
  });
  const plain = defaults.find(({ key }) => !isSourceSpecific(key));
  if (family === 4 && plain) exits.push(plain);
  const allowed = exits.filter(({ key }) => !isBarred(system, key, TABLE_MAIN));
  return { uplink, family, links, addresses, prefixes, defaults, exits: allowed };
}
