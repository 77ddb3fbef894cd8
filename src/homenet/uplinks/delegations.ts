// Without netifd, the kernel shows which prefixes are delegated: dhcpcd and systemd-networkd keep an unreachable route
// or an address for each, as long as it lasts. It does not show by which uplink, so that takes the clients' own word.
import { PROTOCOL_RA, type KernelRoute } from '../../fib/kernel-state.ts';
import { addressFamily } from '../../ip/address.ts';
import { containsAddress, type Prefix } from '../../ip/prefix.ts';
import { keyFamily } from '../../ip/route-key.ts';
import { isUla } from '../../ip/subprefixes.ts';
import type { Addresses } from '../addresses.ts';
import { FOREVER } from '../inputs/clock.ts';
import type { LocalInputs } from '../inputs/inputs.ts';
import type { ClientLease } from '../inputs/leases.ts';
import type { LeasedPrefix } from '../inputs/netifd.ts';
import type { DeviceAddress, System } from '../inputs/system.ts';
import type { Uplink } from './discovery.ts';

/** Lifetimes that one reply gave differ by less. */
const SAME_REPLY = 5000;

interface Delegation extends ClientLease {
  /** The DHCPv6 client has put an address in it. */
  readonly assigned: boolean;
}

/** Finds the delegated prefixes, and the uplink that each came by. */
export class Delegations {
  /** Those of the last update whose uplink is not known. */
  unclaimed: readonly Prefix[] = [];
  /** What told an uplink apart may go before its lease does. */
  private owners = new Map<Prefix, string>();

  constructor(private readonly addresses: Addresses) {}

  /** The prefixes of each uplink, by its name. `hadIpv6` gives the uplinks that have worked in IPv6. */
  update(
    uplinks: readonly Uplink[],
    hadIpv6: (uplink: Uplink) => boolean,
    inputs: LocalInputs,
  ): Map<string, LeasedPrefix[]> {
    const delegations = inputs.system.netifd ? [] : this.find(inputs);
    const candidates = uplinks.filter((uplink) => hadIpv6(uplink) || showsIpv6(uplink, inputs.system));
    const owners = new Map<Prefix, string>();
    for (const delegation of delegations) {
      const before = uplinks.find(({ name }) => name === this.owners.get(delegation.prefix));
      // A lease may come before its ISP's router is heard, so a guess yields to a better one.
      const owner =
        this.provenOwner(delegation, uplinks, inputs) ??
        (before && mayServe(before, delegation, inputs.system) ? before : undefined) ??
        soleCandidate(delegation, candidates, inputs.system) ??
        before;
      if (owner) owners.set(delegation.prefix, owner.name);
    }
    this.owners = owners;
    // One that was leased on a device of no uplink's is not ours to announce.
    this.unclaimed = delegations
      .filter(({ prefix, device }) => !owners.has(prefix) && !device)
      .map(({ prefix }) => prefix);
    return new Map(
      uplinks.map(({ name }) => [
        name,
        deprecateSuperseded(delegations.filter(({ prefix }) => owners.get(prefix) === name)),
      ]),
    );
  }

  private find({ system, clock }: LocalInputs): Delegation[] {
    const routed = system.delegatedPrefixes();
    return [...new Set([...routed, ...system.leases.map(({ prefix }) => prefix)])].flatMap((prefix) => {
      const lease = system.leases.find((one) => one.prefix === prefix);
      // The client renews its addresses along with the lease, and the kernel tells of that at once.
      const [latest] = this.clientAddresses(prefix, system).sort((a, b) => b.validUntil - a.validUntil);
      const { preferredUntil, validUntil } = latest ?? lease ?? FOREVER;
      if ((!latest && !routed.includes(prefix)) || clock.reached(validUntil)) return [];
      return { ...lease, prefix, preferredUntil, validUntil, assigned: latest !== undefined };
    });
  }

  private clientAddresses(prefix: Prefix, system: System): DeviceAddress[] {
    return system
      .addresses()
      .filter(
        ({ address, length, validUntil }) =>
          containsAddress(prefix, address) && length < 128 && validUntil !== Infinity,
      )
      .flatMap((held) => this.addresses.asOthersSetIt(held) ?? []);
  }

  private provenOwner(
    { prefix, device }: Delegation,
    uplinks: readonly Uplink[],
    { system }: LocalInputs,
  ): Uplink | undefined {
    const holders = this.clientAddresses(prefix, system).map(
      ({ ifindex }) => system.links.get(ifindex)?.name,
    );
    return (
      uplinks.find(({ devices }) =>
        devices.some((one) => (device ? one === device : holders.includes(one))),
      ) ?? uplinks.find(({ config }) => config.prefix.includes(prefix))
    );
  }
}

function ipv6Defaults({ devices }: Uplink, system: System): KernelRoute[] {
  return system
    .defaults()
    .filter(
      ({ key, ifindex = 0 }) =>
        keyFamily(key) === 6 && devices.includes(system.links.get(ifindex)?.name ?? ''),
    );
}

function showsIpv6(uplink: Uplink, system: System): boolean {
  const addresses = uplink.devices.flatMap((device) =>
    system.addresses(system.linkNamed(device)?.ifindex ?? 0),
  );
  return (
    ipv6Defaults(uplink, system).length > 0 || addresses.some(({ address }) => addressFamily(address) === 6)
  );
}

/** False when the uplink's routers are known, and the lease came from none of them. */
function mayServe(uplink: Uplink, { server }: ClientLease, system: System): boolean {
  const routers = ipv6Defaults(uplink, system).map(({ gateway }) => gateway);
  return server === undefined || routers.length === 0 || routers.includes(server);
}

/** The only uplink with IPv6, or the only one whose router may be the DHCPv6 server. */
function soleCandidate(
  delegation: Delegation,
  candidates: readonly Uplink[],
  system: System,
): Uplink | undefined {
  const { device, server } = delegation;
  if (device !== undefined) return undefined;
  // An ISP that no section covers may have delegated it.
  const isCovered = (route: KernelRoute): boolean =>
    !route.multipath && candidates.some((uplink) => ipv6Defaults(uplink, system).includes(route));
  const strangers = system
    .defaults()
    .filter((route) => keyFamily(route.key) === 6 && route.protocol === PROTOCOL_RA && !isCovered(route));
  if (strangers.some(({ gateway }) => server === undefined || gateway === server)) return undefined;
  // A second server shows that there is a second ISP, even one that has no route yet.
  const servers = new Set(system.leases.flatMap((lease) => lease.server ?? []));
  const hasRivals = candidates.length + strangers.length > 1 || servers.size > 1;
  const left = hasRivals ? candidates.filter((uplink) => mayServe(uplink, delegation, system)) : candidates;
  return left.length === 1 && left.every((uplink) => ipv6Defaults(uplink, system).length > 0)
    ? left[0]
    : undefined;
}

/** systemd-networkd keeps the route of a prefix that its ISP no longer renews, until the old lease runs out. */
function deprecateSuperseded(delegations: readonly Delegation[]): LeasedPrefix[] {
  const supersedes = (fresh: Delegation, old: Delegation): boolean =>
    !isUla(fresh.prefix) && (fresh.assigned || fresh.validUntil > old.validUntil + SAME_REPLY);
  return delegations.map((old) => {
    const isStale =
      old.device === undefined && !old.assigned && delegations.some((one) => supersedes(one, old));
    return {
      prefix: old.prefix,
      preferredUntil: isStale ? 0 : old.preferredUntil,
      validUntil: old.validUntil,
    };
  });
}
