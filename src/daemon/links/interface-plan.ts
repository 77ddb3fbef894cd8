import type { Config } from '../../config/config.ts';
import { isGlob, matchesDevice, type DeviceResolver } from '../../config/interface-name.ts';
import { resolveInterface, type LinkType, type ResolvedInterface } from '../../config/resolve-interface.ts';
import type { KernelAddress, KernelLink } from '../../fib/kernel-state.ts';
import { addressFamily, isLinkLocal, type Address } from '../../ip/address.ts';
import type { InterfaceState } from '../../report/links.ts';
import type { FacesIsp } from './isp-side.ts';

/** The kernel's links and addresses, and what else decides where Babel is spoken. */
export interface Surroundings {
  links(): Iterable<KernelLink>;
  addresses(ifindex: number): readonly KernelAddress[];
  linkType(link: KernelLink): LinkType | 'unknown';
  readonly deviceOf: DeviceResolver;
  readonly isps: ReadonlyMap<string, FacesIsp>;
}

export interface Obstacle {
  readonly state: Exclude<InterfaceState, 'up'>;
  readonly reason: string;
}

/** A device that the configuration covers. It has an obstacle or a link-local address, never both. */
export type Plan = ResolvedInterface & {
  readonly link: KernelLink;
  readonly ipv4: Address | undefined;
  readonly facesIsp: boolean;
} & (
    | { readonly obstacle: Obstacle; readonly linkLocal?: undefined }
    | { readonly obstacle?: undefined; readonly linkLocal: Address }
  );

const SKIPPED: Obstacle = { state: 'skipped', reason: 'it is an uplink, which only its own name can choose' };

/** `inUse` gives the link-local address that a device has spoken from so far. */
export function planInterfaces(
  config: Config,
  surroundings: Surroundings,
  inUse: (device: string) => Address | undefined,
): Plan[] {
  const plans: Plan[] = [];
  for (const link of surroundings.links()) {
    if (!covers(config, link.name, surroundings.deviceOf)) continue;
    const resolved = resolveInterface(config, link.name, surroundings.linkType(link), surroundings.deviceOf);
    const unfit = link.loopback || link.master !== undefined;
    if (!resolved || (unfit && isGlob(resolved.ifname))) continue;
    const addresses = surroundings.addresses(link.ifindex);
    const ipv4 = addresses.find(({ address }) => addressFamily(address) === 4)?.address;
    const isp = surroundings.isps.get(link.name);
    const obstacle = isp === 'certain' && isGlob(resolved.ifname) ? SKIPPED : linkObstacle(link);
    plans.push({
      ...resolved,
      link,
      ipv4,
      facesIsp: isp !== undefined,
      ...(obstacle ? { obstacle } : chooseAddress(addresses, inUse(link.name))),
    });
  }
  return plans.sort((a, b) => (a.link.name < b.link.name ? -1 : 1));
}

export function covers(config: Config, device: string, deviceOf: DeviceResolver): boolean {
  return config.interfaces.some(({ ifname }) => matchesDevice(ifname, device, deviceOf));
}

/** The configured names that stand for no device at present. */
export function missingNames(config: Config, plans: readonly Plan[], deviceOf: DeviceResolver): string[] {
  const names = new Set(config.interfaces.map(({ ifname }) => ifname));
  return [...names].filter((name) => !plans.some(({ link }) => matchesDevice(name, link.name, deviceOf)));
}

function linkObstacle(link: KernelLink): Obstacle | undefined {
  if (link.loopback) return { state: 'failed', reason: 'a loopback device has no neighbours' };
  if (link.master !== undefined)
    return { state: 'failed', reason: 'it is a port of a bridge, which takes its packets' };
  if (!link.up) return { state: 'down', reason: 'the device is down' };
  if (!link.carrier) return { state: 'no-carrier', reason: 'the device has no carrier' };
  return undefined;
}

/** Neighbours know us by this address, so it is kept while it lasts, and a restart makes the same choice. */
function chooseAddress(
  addresses: readonly KernelAddress[],
  inUse: Address | undefined,
): { obstacle: Obstacle } | { linkLocal: Address } {
  const linkLocals = addresses.filter(({ address }) => isLinkLocal(address));
  const usable = linkLocals.filter(({ tentative }) => !tentative).map(({ address }) => address);
  const linkLocal = usable.find((address) => address === inUse) ?? usable.sort()[0];
  if (linkLocal !== undefined) return { linkLocal };
  if (linkLocals.length === 0)
    return { obstacle: { state: 'no-address', reason: 'it has no IPv6 link-local address yet' } };
  return {
    obstacle: {
      state: 'tentative',
      reason: 'its link-local address has not passed duplicate address detection',
    },
  };
}
