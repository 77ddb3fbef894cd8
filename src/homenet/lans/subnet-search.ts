import {
  containsAddress,
  formatPrefix,
  overlaps,
  prefixLength,
  prefixOf,
  type Prefix,
} from '../../ip/prefix.ts';
import { keyDestination, routeKey } from '../../ip/route-key.ts';
import { addressIn, halves, nthSubprefix, truncate } from '../../ip/subprefixes.ts';
import type { Addresses } from '../addresses.ts';
import { rivalRoutes } from '../inputs/babel.ts';
import type { Inputs } from '../inputs/inputs.ts';
import type { DeviceAddress } from '../inputs/system.ts';
import { hostPrefix, type Lan } from './discovery.ts';

const MAX_AUTO_TRIES = 256;

/** A /64 that this router announces for one of its LANs. */
export interface Claim {
  readonly device: string;
  readonly isp: Prefix;
  readonly subnet: Prefix;
  /** When it was first announced. Absent in a claim kept over a stop, which only says what to try first. */
  readonly since?: number;
}

export interface SearchInput extends Inputs {
  readonly addresses: Addresses;
}

/** FNV-1a. */
function hash(text: string): number {
  let value = 0x811c9dc5;
  for (let index = 0; index < text.length; index++)
    value = Math.imul(value ^ text.charCodeAt(index), 0x01000193);
  return value >>> 0;
}

/**
 * `auto` keeps to the upper half, since netifd assigns from the bottom and other routers cannot see how far.
 * It starts from a hash of the link-local address, which comes from the MAC address and so outlives a reboot.
 */
export function possibleSubnets(lan: Lan, isp: Prefix, { system, babel }: SearchInput): Prefix[] {
  const count = 2 ** (64 - prefixLength(isp));
  const { subnet = 'auto' } = lan.config;
  if (count < 2) return [];
  if (subnet !== 'auto') return subnet < count ? [nthSubprefix(isp, 64, subnet)] : [];
  const half = count / 2;
  const start = hash(lan.link.name + (system.linkLocal(lan.link.ifindex) ?? babel.routerId()));
  return Array.from({ length: Math.min(half, MAX_AUTO_TRIES) }, (_, step) =>
    nthSubprefix(isp, 64, half + ((start + step) % half)),
  );
}

/** One LAN's search in one ISP prefix. */
export class SubnetSearch {
  /** Other programs' addresses. */
  private readonly foreign: DeviceAddress[];

  constructor(
    private readonly lan: Lan,
    private readonly isp: Prefix,
    private readonly others: readonly Claim[],
    private readonly input: SearchInput,
  ) {
    this.foreign = input.system
      .addresses()
      .filter(
        (held) => containsAddress(isp, held.address) && !input.addresses.isOwn(held) && !this.isOrphan(held),
      );
  }

  /** It looks like one of ours from before a crash that also took the state file. */
  private isOrphan(held: DeviceAddress): boolean {
    const { lan, input } = this;
    if (held.ifindex !== lan.link.ifindex || held.length !== 64 || held.validUntil === Infinity) return false;
    if (input.system.assignmentOf(lan.link.name, held.address)) return false;
    const [first] = possibleSubnets(lan, this.isp, input);
    return first !== undefined && held.address === addressIn(first, 1);
  }

  /** The LAN has what its section asks for without our help. */
  isServed(): boolean {
    const { link, config } = this.lan;
    const { system } = this.input;
    const present = [
      ...this.foreign.flatMap(
        (held) => (held.ifindex === link.ifindex && hostPrefix(system, link.name, held)) || [],
      ),
      ...system
        .interfacesOn(link.name)
        .flatMap((entry) => entry.assignments.map(({ prefix }) => truncate(prefix, 64))),
    ].filter((prefix) => overlaps(prefix, this.isp) && prefixLength(prefix) <= 64);
    if (config.subnet === 'auto') return present.length > 0;
    return possibleSubnets(this.lan, this.isp, this.input).some((wanted) => present.includes(wanted));
  }

  /** Who has it, in words, apart from a router that announces this very /64. */
  occupant(subnet: Prefix): string | undefined {
    return this.localOccupant(subnet) ?? this.overlappingRouter(subnet);
  }

  private localOccupant(subnet: Prefix): string | undefined {
    const { system, addresses, clock } = this.input;
    const device = this.lan.link.name;
    if (addresses.isDuplicate({ device, address: addressIn(subnet, 1) }, clock)) {
      return `another node on ${device} has its first address`;
    }
    const assignee = system.netifd?.find((entry) =>
      entry.assignments.some(({ prefix }) => overlaps(prefix, subnet)),
    );
    if (assignee) return `netifd has assigned it to '${assignee.name}'`;
    const claim = this.others.find((other) => other.subnet === subnet);
    if (claim) return `${claim.device} has it`;
    const held = this.foreign.find(({ address }) => prefixOf(address, 64) === subnet);
    if (held) return `${system.links.get(held.ifindex)?.name} has an address in it`;
    for (const route of system.subnetRoutes()) {
      const destination = keyDestination(route.key);
      const isOurs = destination === subnet && route.ifindex === this.lan.link.ifindex && !route.gateway;
      if (!isOurs && prefixLength(destination) > prefixLength(this.isp) && overlaps(destination, subnet)) {
        return `this router has a route to ${formatPrefix(destination)}`;
      }
    }
    return undefined;
  }

  private overlappingRouter(subnet: Prefix): string | undefined {
    const assigned = this.input.others.assignments.find(({ prefix }) => overlaps(prefix, subnet));
    if (assigned) return `router ${assigned.router} has assigned ${formatPrefix(assigned.prefix)}`;
    const overlapping = halves(subnet);
    for (let length = prefixLength(this.isp) + 1; length < 64; length++)
      overlapping.push(truncate(subnet, length));
    return overlapping.map((prefix) => this.announcer(prefix)).find(Boolean);
  }

  announcer(prefix: Prefix): string | undefined {
    const [other] = rivalRoutes(this.input.babel, routeKey(prefix));
    return other && `router ${other.routerId} announces ${formatPrefix(prefix)}`;
  }
}
