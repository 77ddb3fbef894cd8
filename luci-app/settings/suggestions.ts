// What a field offers. Anything else can be typed.
import { isGlob } from '../../src/config/interface-name.ts';
import type { OptionSpec } from '../../src/config/schema/option.ts';
import type { SectionType } from '../../src/config/schema/schema.ts';
import { activeIds, ifnamesOf, sectionIds } from '../lib/config.ts';
import { ask } from '../lib/daemon.ts';
import { netifdInterfaces, routerAddresses } from '../lib/netifd.ts';

type Suggestion = [value: string, label?: string];

interface Device {
  readonly mac: string;
  readonly name?: string;
  readonly address?: string;
}

/** By MAC address. */
type HostHints = Readonly<Record<string, { readonly name?: string; readonly ipaddrs?: readonly string[] }>>;

/** What the router knows of. Each part is empty if it could not be asked. */
export interface Surroundings {
  /** netifd's interfaces. */
  readonly networks: readonly string[];
  /** The uplinks that the daemon has found. */
  readonly uplinks: readonly { name: string; label?: string; interfaces: readonly string[] }[];
  /** The home's hosts; those with a name come first. */
  readonly devices: readonly Device[];
}

export async function lookAround(): Promise<Surroundings> {
  const hints = rpc.declare<HostHints>({
    object: 'luci-rpc',
    method: 'getHostHints',
    reject: true,
  });
  const [interfaces, hosts, status] = await Promise.all([
    netifdInterfaces(),
    hints().catch(() => ({})),
    ask('status'),
  ]);
  const uplinks = status.kind === 'report' ? status.report.uplinks.uplinks : [];
  const devices = devicesIn(hosts, routerAddresses(interfaces));
  return { networks: interfaces.map((each) => each.interface), uplinks, devices };
}

function namedIn(...types: SectionType[]): string[] {
  return types.flatMap(activeIds).flatMap(ifnamesOf);
}

function interfaceNames(type: SectionType, { networks, uplinks }: Surroundings): Suggestion[] {
  const without = (names: readonly string[]): Suggestion[] =>
    networks.filter((name) => !names.includes(name)).map((name) => [name]);
  const outward = without(['lan', ...namedIn('lan', 'interface')]);
  switch (type) {
    case 'uplink':
      return [['*', _('* (every uplink)')], ...outward];
    case 'pin':
      return [
        ...(uplinks.length > 0
          ? uplinks.map(({ name, label }): Suggestion => [name, label && `${label} (${name})`])
          : outward),
        ['neighbour', _("Another router's ISP")],
      ];
    case 'lan':
      return without([
        ...namedIn('uplink').filter((name) => !isGlob(name)),
        ...uplinks.flatMap((each) => each.interfaces),
      ]);
    default:
      return without([]);
  }
}

function devicesIn(hosts: HostHints, routers: readonly string[]): Device[] {
  return Object.entries(hosts)
    .map(([mac, { name, ipaddrs }]) => ({ mac: mac.toLowerCase(), name, address: ipaddrs?.[0] }))
    .filter(({ name, address }) => (name ?? address) && !routers.includes(address ?? ''))
    .sort((a, b) => Number(!a.name) - Number(!b.name) || (a.name ?? '').localeCompare(b.name ?? ''));
}

export function suggestions(spec: OptionSpec, type: SectionType, around: Surroundings): Suggestion[] {
  switch (spec.type) {
    case 'interface':
      return interfaceNames(type, around);
    case 'mac-address':
      return around.devices.map(({ mac, name, address }) => [mac, `${name ?? address} (${mac})`]);
    case 'address-or-prefix':
      return around.devices.flatMap(({ name, address }) =>
        address ? [[address, name && `${name} (${address})`]] : [],
      );
    case 'key-name':
      return sectionIds('key').map((name) => [name]);
    case 'subnet':
      return [['auto']];
    case 'action':
      return [['allow'], ['deny']];
    default:
      return [];
  }
}
