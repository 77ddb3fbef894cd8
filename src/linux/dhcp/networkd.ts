import type { KernelLink } from '../../fib/kernel-state.ts';
import { FOREVER } from '../../homenet/inputs/clock.ts';
import type { ClientLease } from '../../homenet/inputs/leases.ts';
import { exists, joinPath, listIfThere, readIfThere } from '../../host/files.ts';
import { Program } from '../../host/program.ts';
import { monotonic } from '../../host/time.ts';
import { addressFromBytes } from '../../ip/address.ts';
import { contains, prefixFromBytes } from '../../ip/prefix.ts';

const LINK_FILES = '/run/systemd/netif/links';
/** A file in a later folder hides one of the same name. */
const SETTINGS_FOLDERS = ['/usr/lib/systemd', '/usr/local/lib/systemd', '/run/systemd', '/etc/systemd'];
const SPARING_SETTINGS = ['ManageForeignRoutes', 'ManageForeignRoutingPolicyRules'];
const TIMEOUT = 2000;

type Json = Readonly<Record<string, unknown>>;

function objects(value: unknown): Json[] {
  return Array.isArray(value)
    ? value.filter((item): item is Json => typeof item === 'object' && item !== null)
    : [];
}

function ipv6Bytes(value: unknown): Uint8Array | undefined {
  return Array.isArray(value) && value.length === 16 ? Uint8Array.from(value as number[]) : undefined;
}

/** It keeps a file for every device of its network namespace, managed or not. */
export function networkdRuns(links: Iterable<KernelLink>): boolean {
  return [...links].every(({ ifindex }) => exists(`${LINK_FILES}/${ifindex}`));
}

function routeLease(route: Json, bootedAt: number): ClientLease[] {
  const { ConfigSource: source, DestinationPrefixLength: length, LifetimeUSec: lifetime } = route;
  const [destination, provider] = [route.Destination, route.ConfigProvider].map(ipv6Bytes);
  if (source !== 'DHCPv6' || !destination || typeof length !== 'number' || length < 1 || length > 64)
    return [];
  const validUntil = typeof lifetime === 'number' ? bootedAt + lifetime / 1000 : Infinity;
  const server = provider && addressFromBytes(provider);
  return [
    { prefix: prefixFromBytes(6, length, destination, 0), server, preferredUntil: validUntil, validUntil },
  ];
}

/** Reads `networkctl status` in JSON, whose times count from `bootedAt`. Throws when it is no JSON. */
export function parseStatus(text: string, bootedAt: number): ClientLease[] {
  const status = objects([JSON.parse(text)]);
  const parts = [...status, ...status.flatMap(({ Interfaces }) => objects(Interfaces))];
  const routed = parts
    .flatMap(({ Routes }) => objects(Routes))
    .flatMap((route) => routeLease(route, bootedAt));
  // A lone /64 gets no route of its own.
  const lone = parts
    .flatMap(({ Addresses }) => objects(Addresses))
    .flatMap(({ ConfigSource, Address }) => (ConfigSource === 'DHCP-PD' && ipv6Bytes(Address)) || [])
    .map((bytes) => ({ prefix: prefixFromBytes(6, 64, bytes, 0), ...FOREVER }))
    .filter(({ prefix }) => !routed.some((lease) => contains(lease.prefix, prefix)));
  return [...routed, ...lone];
}

/** Undefined when it does not answer. */
export async function networkdLeases(): Promise<ClientLease[] | undefined> {
  const lines: string[] = [];
  const onLine = (line: string): void => void lines.push(line);
  const { status } = await new Program(['networkctl', '--json=short', 'status'], { onLine, timeout: TIMEOUT })
    .ended;
  const bootedAt = monotonic() - 1000 * parseFloat(readIfThere('/proc/uptime') ?? '0');
  try {
    return status === 0 ? parseStatus(lines.join(''), bootedAt) : undefined;
  } catch {
    return undefined;
  }
}

/** The settings that still let it remove other programs' routes and rules. */
export function removingSettings(): string[] {
  const dropIns = new Map<string, string>();
  for (const folder of SETTINGS_FOLDERS.map((one) => `${one}/networkd.conf.d`)) {
    for (const name of listIfThere(folder))
      if (name.endsWith('.conf')) dropIns.set(name, joinPath(folder, name));
  }
  const paths = [
    '/etc/systemd/networkd.conf',
    ...[...dropIns.keys()].sort().flatMap((name) => dropIns.get(name) ?? []),
  ];
  const text = paths.map((path) => readIfThere(path) ?? '').join('\n');
  return SPARING_SETTINGS.filter((name) => {
    const last = [...text.matchAll(new RegExp(`^\\s*${name}\\s*=\\s*(\\w*)`, 'gm'))].pop();
    return !/^(0|no?|f(alse)?|off)$/i.test(last?.[1] ?? '');
  });
}
