// An ISP's resolvers answer only its own lines, and die with it. The router's DNS server knows neither fact.
import { addressFamily, type Address, type Family } from '../../ip/address.ts';
import type { System } from '../inputs/system.ts';
import { isOwn, rankOf, type Exit, type OwnExit, type RouterExit } from './exits.ts';

/** What the daemon has found out by asking DNS servers, and what it can do about a dead one. */
export interface DnsFacts {
  /** These gave no answer, or refused, when they were last asked. */
  readonly failing: ReadonlySet<Address>;
  /** Ports on the loopback at which every query is refused. */
  readonly refusingPorts: Partial<Record<Family, number>>;
}

export const NO_DNS_FACTS: DnsFacts = { failing: new Set(), refusingPorts: {} };
export const LOOPBACK_DNS = '\x7f\0\0\x01' as Address;

export interface ResolverPlan {
  /** Queries for these IPv4 resolvers leave by the uplink that named them. */
  readonly routed: ReadonlyMap<Address, OwnExit>;
  /** An IPv6 query goes where its source leads. For these it is refused on any uplink but those that named them. */
  readonly confined: ReadonlyMap<Address, readonly OwnExit[]>;
  /** Queries for these IPv4 resolvers go to `standIn`. */
  readonly replaced: readonly Address[];
  readonly standIn: Address | undefined;
  /** These have no stand-in of their family. A refusal makes the router's DNS server try its others at once. */
  readonly refused: readonly Address[];
  /** The router's DNS server has lost every resolver with the link, so the hosts' queries go to `standIn` too. */
  readonly bypassesOwnServer: boolean;
  /** The DNS servers to keep asking. */
  readonly toCheck: readonly Address[];
}

export function resolversOf({ gateway: { uplink, family } }: OwnExit): Address[] {
  const named = [...uplink.config.dns, ...uplink.interfaces.flatMap(({ resolvers }) => resolvers)];
  return [...new Set(named)].filter((address) => addressFamily(address) === family);
}

/** Another router is expected to serve DNS at its address on the link. */
export function dnsServerOf({ hop }: RouterExit): Address | undefined {
  return hop?.gateway !== undefined && addressFamily(hop.gateway) === 4 ? hop.gateway : undefined;
}

export function planResolvers(
  own: readonly OwnExit[],
  routers: readonly RouterExit[],
  chosen: Exit | undefined,
  system: System,
  { failing }: DnsFacts,
): ResolverPlan {
  const named = own.filter((exit) => resolversOf(exit).length > 0);
  const server = chosen && !isOwn(chosen) ? dnsServerOf(chosen) : undefined;
  const neighbour = server !== undefined && !failing.has(server) ? server : undefined;
  const best = neighbour === undefined ? Math.min(...named.map(rankOf)) : 0;
  const good = named
    .filter((exit) => exit.works && rankOf(exit) === best)
    .sort((a, b) => Number(b === chosen) - Number(a === chosen));

  const routed = new Map<Address, OwnExit>();
  for (const exit of good.filter(({ family }) => family === 4))
    for (const address of resolversOf(exit)) if (!routed.has(address)) routed.set(address, exit);
  const [standIn = neighbour] = routed.keys();
  const alive = good.flatMap(resolversOf);
  const dead = [...new Set(named.flatMap(resolversOf))].filter((address) => !alive.includes(address));
  const replaced = standIn === undefined ? [] : dead.filter((address) => addressFamily(address) === 4);
  const hasOthers = alive.length + replaced.length > 0;
  const confined = routed.size > 0 ? alive.filter((address) => addressFamily(address) === 6) : [];
  const namersOf = (address: Address): OwnExit[] =>
    good.filter((exit) => resolversOf(exit).includes(address));

  const netifdHasNone = system.netifd?.every(({ resolvers }) => resolvers.length === 0) === true;
  const mayBeCutOff =
    netifdHasNone && named.length === 0 && neighbour !== undefined && !own.some(({ works }) => works);
  const candidates = named.length > 0 || mayBeCutOff ? routers.filter(({ works }) => works) : [];
  return {
    routed,
    confined: new Map(confined.map((address) => [address, namersOf(address)])),
    replaced,
    standIn,
    refused: hasOthers ? dead.filter((address) => !replaced.includes(address)) : [],
    bypassesOwnServer: mayBeCutOff && failing.has(LOOPBACK_DNS),
    toCheck: [
      ...candidates.flatMap((exit) => dnsServerOf(exit) ?? []),
      ...(mayBeCutOff ? [LOOPBACK_DNS] : []),
    ],
  };
}
