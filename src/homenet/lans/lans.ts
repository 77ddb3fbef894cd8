import { contains, prefixLength, prefixOf, type Prefix } from '../../ip/prefix.ts';
import { routeKey, type RouteKey } from '../../ip/route-key.ts';
import { isUla } from '../../ip/subprefixes.ts';
import type { LanPrefixReport } from '../../report/uplinks.ts';
import type { Addresses, OwnAddress } from '../addresses.ts';
import type { Inputs } from '../inputs/inputs.ts';
import type { DeviceAddress } from '../inputs/system.ts';
import { isLost } from '../uplinks/isp.ts';
import type { UplinksState } from '../uplinks/uplinks.ts';
import { findLans, hostPrefix, type Lan } from './discovery.ts';
import { SubnetConflicts } from './subnet-conflicts.ts';
import type { Claim } from './subnet-search.ts';
import { Subnets, type MissingSubnet } from './subnets.ts';

export interface LanPrefix extends Omit<LanPrefixReport, 'prefix'> {
  readonly lan: Lan;
  readonly prefix: Prefix;
}

/** What one poll found out about the LANs. */
export interface LansState {
  readonly lans: readonly Lan[];
  readonly lanPrefixes: readonly LanPrefix[];
  readonly missingSubnets: readonly MissingSubnet[];
}

export interface LansPlan extends LansState {
  readonly announcements: ReadonlyMap<RouteKey, number>;
  readonly addresses: readonly OwnAddress[];
  /** Other programs' addresses, which hosts must stop using. */
  readonly deprecated: readonly DeviceAddress[];
}

/** Gives each LAN a /64 from every ISP, announces its prefixes, and deprecates those of a lost ISP. */
export class Lans {
  readonly subnets: Subnets;
  private conflictsSince: ReadonlyMap<Prefix, number> | undefined;

  constructor(
    private readonly addresses: Addresses,
    claims: readonly Claim[],
  ) {
    this.subnets = new Subnets(claims);
  }

  poll(inputs: Inputs, { gateways, isps }: UplinksState): LansPlan {
    const { system, babel, clock } = inputs;
    const lans = findLans(inputs);
    const conflicts = new SubnetConflicts(babel, clock, this.conflictsSince);
    // A lease is believed only from the router whose route the prefix has.
    const toldLeases = inputs.others.leases.filter(({ prefix, routerId }) =>
      isps.some((isp) => isp.prefix === prefix && isp.exit.routerId === routerId),
    );
    const taken = this.subnets.update(lans, isps, {
      ...inputs,
      addresses: this.addresses,
      conflicts,
      leases: [...gateways.flatMap(({ prefixes }) => prefixes), ...toldLeases],
    });
    const deprecated = lans
      .flatMap(({ link }) => system.addresses(link.ifindex))
      .filter(({ address }) => isLost(address, isps, clock) && !isUla(prefixOf(address)));

    const fixed = lans.flatMap((lan) => this.systemPrefixes(lan, deprecated, inputs));
    for (const { prefix } of fixed) {
      if (prefixLength(prefix) === 64 && isps.some((isp) => contains(isp.prefix, prefix)))
        conflicts.object(prefix);
    }
    this.conflictsSince = conflicts.running();

    const own = taken.flatMap(({ lan, subnet, address }): LanPrefix[] =>
      address ? [{ lan, prefix: subnet, origin: 'subnet', deprecated: address.preferredUntil === 0 }] : [],
    );
    const claimed = taken.filter(({ announced }) => announced).map(({ subnet }) => subnet);
    const announced = [...fixed.map(({ prefix }) => prefix), ...claimed, ...conflicts.objections];
    return {
      lans,
      lanPrefixes: [...fixed, ...own],
      missingSubnets: this.subnets.missing,
      announcements: new Map(announced.map((prefix) => [routeKey(prefix), 0])),
      addresses: taken.flatMap(({ address }) => address ?? []),
      deprecated,
    };
  }

  /** The prefixes that other programs have put on a LAN. */
  private systemPrefixes(lan: Lan, lost: readonly DeviceAddress[], { system, clock }: Inputs): LanPrefix[] {
    const { addresses } = this;
    const prefixes = new Map<Prefix, LanPrefix>();
    for (const held of system.addresses(lan.link.ifindex)) {
      const prefix = addresses.isOwn(held) ? undefined : hostPrefix(system, lan.link.name, held);
      const deprecated = lost.includes(held) && addresses.deprecates(held, clock.now);
      if (prefix) prefixes.set(prefix, { lan, prefix, origin: 'system', deprecated });
    }
    return [...prefixes.values()];
  }
}
