import { TABLE_MAIN } from '../fib/kernel-state.ts';
import { FOREVER, lifetimesFrom } from '../homenet/inputs/clock.ts';
import type { LeasedPrefix, NetifdDefault, NetifdInterface } from '../homenet/inputs/netifd.ts';
import { addressFamily, parseAddress, type Address } from '../ip/address.ts';
import { ANY, parsePrefix, prefixAddress, prefixFamily, prefixLength } from '../ip/prefix.ts';
import { routeKey } from '../ip/route-key.ts';

type Json = Readonly<Record<string, unknown>>;

/** What the kernel makes of an IPv6 route's metric 0. */
const IPV6_USER_METRIC = 1024;

function objects(value: unknown): Json[] {
  return Array.isArray(value)
    ? value.filter((item): item is Json => typeof item === 'object' && item !== null)
    : [];
}

function text(value: unknown): string | undefined {
  return typeof value === 'string' ? value : undefined;
}

/** ubus prints unsigned 32-bit numbers as signed. */
function unsigned(value: unknown): number | undefined {
  return typeof value === 'number' ? value >>> 0 : undefined;
}

function address(value: unknown): Address | undefined {
  return parseAddress(text(value) ?? '');
}

function leasedPrefix(entry: Json, now: number): LeasedPrefix[] {
  const prefix = parsePrefix(`${text(entry.address)}/${unsigned(entry.mask)}`);
  if (prefix === undefined || prefixFamily(prefix) !== 6 || prefixLength(prefix) === 0) return [];
  // A lifetime beyond 68 years overflows into a negative `valid`, and drags `preferred` down to 0.
  if (typeof entry.valid === 'number' && entry.valid < -1) return [{ prefix, ...FOREVER }];
  const [preferred = Infinity, valid = Infinity] = [entry.preferred, entry.valid].map((left) =>
    typeof left === 'number' ? left : undefined,
  );
  return [{ prefix, ...lifetimesFrom(preferred, valid, now) }];
}

function defaultRoute(route: Json, interfaceMetric: number): NetifdDefault[] {
  const target = address(route.target);
  if (target === undefined || route.mask !== 0 || route.type !== undefined || route.table !== undefined)
    return [];
  const family = addressFamily(target);
  // In IPv4, `source` is the preferred source address.
  const source = family === 6 ? parsePrefix(text(route.source) ?? '::/0') : ANY[4];
  if (source === undefined || prefixFamily(source) !== family) return [];
  const gateway = address(route.nexthop);
  const metric = unsigned(route.metric) ?? interfaceMetric;
  return [
    {
      key: routeKey(ANY[family], source),
      gateway: gateway === prefixAddress(ANY[family]) ? undefined : gateway,
      metric: family === 6 && metric === 0 ? IPV6_USER_METRIC : metric,
    },
  ];
}

function netifdInterface(entry: Json, now: number): NetifdInterface[] {
  const name = text(entry.interface);
  if (name === undefined) return [];
  return [
    {
      name,
      up: entry.up === true,
      dynamic: entry.dynamic === true,
      protocol: text(entry.proto) ?? 'none',
      device: text(entry.l3_device) ?? text(entry.device),
      lowerDevice: text(entry.device),
      tables: { 4: unsigned(entry.ip4table) ?? TABLE_MAIN, 6: unsigned(entry.ip6table) ?? TABLE_MAIN },
      addresses: objects(entry['ipv6-address']).flatMap((held) => address(held.address) ?? []),
      prefixes: objects(entry['ipv6-prefix']).flatMap((prefix) => leasedPrefix(prefix, now)),
      assignments: objects(entry['ipv6-prefix-assignment']).flatMap((prefix) => leasedPrefix(prefix, now)),
      resolvers: [entry['dns-server']].flat().flatMap((server) => address(server) ?? []),
      defaults: objects(entry.route).flatMap((route) => defaultRoute(route, unsigned(entry.metric) ?? 0)),
    },
  ];
}

/** Reads the reply to `ubus call network.interface dump`, made at `now`. Throws when it is something else. */
export function parseDump(reply: string, now: number): NetifdInterface[] {
  let dump: Json | null;
  try {
    dump = JSON.parse(reply) as Json | null;
  } catch {
    throw new Error('its reply is not JSON');
  }
  if (!Array.isArray(dump?.interface)) throw new Error('its reply has no list of interfaces');
  return objects(dump.interface).flatMap((entry) => netifdInterface(entry, now));
}
