import { TABLE_MAIN, type KernelLink, type KernelRoute } from '../../fib/kernel-state.ts';
import { addressFamily, type Family } from '../../ip/address.ts';
import { ANY, contains, containsAddress, prefixFamily, prefixLength, type Prefix } from '../../ip/prefix.ts';
import { isSourceSpecific, keyFamily, keySource, routeKey, type RouteKey } from '../../ip/route-key.ts';
import type { PrefixReport } from '../../report/uplinks.ts';
import { FOREVER, type PollClock } from '../inputs/clock.ts';
import type { LocalInputs } from '../inputs/inputs.ts';
import type { LeasedPrefix } from '../inputs/netifd.ts';
import type { DeviceAddress, System } from '../inputs/system.ts';
import type { Uplink } from './discovery.ts';

interface UplinkPrefix extends LeasedPrefix {
  readonly origin: PrefixReport['origin'];
}

/** A default route of the system's over an uplink. It may serve a narrower `key` than its own. */
export interface DefaultRoute {
  readonly key: RouteKey;
  readonly route: KernelRoute;
  readonly link: KernelLink;
}

/** What the system has set up for one family of an uplink, whether or not it works. */
export interface GatewaySetup {
  /** Such as `wan IPv6`. */
  readonly id: string;
  readonly uplink: Uplink;
  readonly family: Family;
  readonly links: readonly KernelLink[];
  /** The router's own, on those links. */
  readonly addresses: readonly DeviceAddress[];
  readonly prefixes: readonly UplinkPrefix[];
  /** Every default route over those links, best first, each under its own key. */
  readonly defaults: readonly DefaultRoute[];
  /** Those that the home can use: one from each prefix, and IPv4's plain one. */
  readonly announceable: readonly DefaultRoute[];
}

export function hasCarrier({ link }: DefaultRoute): boolean {
  return link.up && link.carrier;
}

export function isEnabled({ uplink, family }: GatewaySetup): boolean {
  return uplink.families.includes(family) && (family === 4 ? uplink.config.ipv4 : uplink.config.ipv6);
}

/** An `unreachable` route in front of it is the owner's way of saying no. */
function isBarred(system: System, key: RouteKey, table: number): boolean {
  return (system.winner(key, table)?.type ?? 'unicast') !== 'unicast';
}

function findPrefixes(
  setup: Omit<GatewaySetup, 'id' | 'prefixes' | 'announceable'>,
  delegated: readonly LeasedPrefix[],
  clock: PollClock,
): UplinkPrefix[] {
  const { uplink, family } = setup;
  const prefixes = new Map<Prefix, UplinkPrefix>();
  for (const prefix of uplink.config.prefix) prefixes.set(prefix, { prefix, origin: 'config', ...FOREVER });
  for (const leased of uplink.interfaces.flatMap((entry) => entry.prefixes)) {
    if (!clock.reached(leased.validUntil)) prefixes.set(leased.prefix, { ...leased, origin: 'netifd' });
  }
  for (const leased of delegated) prefixes.set(leased.prefix, { ...leased, origin: 'dhcp' });
  if (uplink.interfaces.length === 0 && prefixes.size === 0 && family === 6) {
    for (const prefix of setup.defaults.map(({ key }) => keySource(key))) {
      const length = prefixLength(prefix);
      const isWanAddress =
        length >= 64 && setup.addresses.some(({ address }) => containsAddress(prefix, address));
      if (length > 0 && length <= 64 && !isWanAddress)
        prefixes.set(prefix, { prefix, origin: 'kernel', ...FOREVER });
    }
  }
  return [...prefixes.values()].filter(({ prefix }) => prefixFamily(prefix) === family);
}

function defaultFor(
  prefix: UplinkPrefix,
  defaults: readonly DefaultRoute[],
  uplink: Uplink,
): DefaultRoute | undefined {
  const [covering] = defaults
    .filter(({ key }) => contains(keySource(key), prefix.prefix))
    .sort((a, b) => prefixLength(keySource(b.key)) - prefixLength(keySource(a.key)));
  // netifd makes defaults only from the sources that it knows, but their gateway serves the others too.
  return covering ?? (prefix.origin === 'config' && uplink.interfaces.length > 0 ? defaults[0] : undefined);
}

export function readSetup(
  uplink: Uplink,
  family: Family,
  routes: readonly KernelRoute[],
  delegated: readonly LeasedPrefix[],
  { system, clock }: LocalInputs,
): GatewaySetup {
  const links = uplink.devices.flatMap((device) => system.linkNamed(device) ?? []);
  const tables = [TABLE_MAIN, ...uplink.interfaces.map((entry) => entry.tables[family])];
  const defaults = routes.flatMap((route): DefaultRoute[] => {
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
  const prefixes = findPrefixes({ uplink, family, links, addresses, defaults }, delegated, clock);

  const announceable = prefixes.flatMap((prefix): DefaultRoute[] => {
    const route = defaultFor(prefix, defaults, uplink);
    return route ? [{ ...route, key: routeKey(ANY[family], prefix.prefix) }] : [];
  });
  const plain = defaults.find(({ key }) => !isSourceSpecific(key));
  if (family === 4 && plain) announceable.push(plain);
  const allowed = announceable.filter(({ key }) => !isBarred(system, key, TABLE_MAIN));
  const id = `${uplink.name} IPv${family}`;
  return { id, uplink, family, links, addresses, prefixes, defaults, announceable: allowed };
}
