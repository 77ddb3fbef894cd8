import type { LanConfig } from '../../config/config.ts';
import type { KernelLink } from '../../fib/kernel-state.ts';
import { addressFamily } from '../../ip/address.ts';
import { isMartian } from '../../ip/martians.ts';
import { prefixOf, type Prefix } from '../../ip/prefix.ts';
import { lanSection } from '../inputs/config.ts';
import type { Inputs } from '../inputs/inputs.ts';
import type { DeviceAddress, System } from '../inputs/system.ts';

/** A device that a `lan` section covers and that is up. */
export interface Lan {
  readonly config: LanConfig;
  readonly link: KernelLink;
}

export function findLans({ config, system }: Inputs): Lan[] {
  const lans: Lan[] = [];
  for (const link of system.links.values()) {
    const section = lanSection(config, link.name, system);
    if (section && link.up) lans.push({ config: section, link });
  }
  return lans;
}

/** netifd gives a LAN's address the length of its whole assignment, but routes one /64 to the link. */
function onLinkPrefix({ address, length, noPrefixRoute }: DeviceAddress, managed: boolean): Prefix {
  const narrowed = addressFamily(address) === 6 && length < 64 && (managed || noPrefixRoute);
  return prefixOf(address, narrowed ? 64 : length);
}

/**
 * The prefix that hosts on the device use beside this address. There is none for the deprecated address
 * that netifd leaves behind for two hours when its prefix is gone.
 */
export function hostPrefix(system: System, device: string, held: DeviceAddress): Prefix | undefined {
  const interfaces = system.interfacesOn(device);
  const managed = interfaces.length > 0;
  const listed =
    interfaces.some((entry) => entry.addresses.includes(held.address)) ||
    system.assignmentOf(device, held.address) !== undefined;
  if (managed && !listed && held.preferredUntil === 0 && held.validUntil !== Infinity) return undefined;
  const prefix = onLinkPrefix(held, managed);
  return held.length === 0 || isMartian(prefix) ? undefined : prefix;
}
