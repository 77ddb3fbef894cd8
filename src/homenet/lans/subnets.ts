// Takes a /64 for a LAN out of every ISP prefix, with nothing but Babel's routes to agree by. A router
// listens, announces the /64, and uses it if nobody objects.
import {
  containsAddress,
  formatPrefix,
  overlaps,
  prefixLength,
  prefixOf,
  type Prefix,
} from '../../ip/prefix.ts';
import { keyDestination, routeKey } from '../../ip/route-key.ts';
import { rivalRoutes, type Babel } from '../inputs/babel.ts';
import type { Clock } from '../inputs/clock.ts';
import type { Contests } from './subnet-conflicts.ts';
import { isGone, type Isp } from './isp-prefixes.ts';
import { leaseAt, type LanAddresses, type OwnAddress } from './addresses.ts';
import { assignmentOf, hostPrefix, type Lan } from './discovery.ts';
import type { Path } from '../uplinks/tracking.ts';
import { addressIn, halves, isUla, nthSubprefix, truncate } from '../../ip/subprefixes.ts';
import { subnetProblems } from '../status/problems.ts';
import type { Problem } from '../../report/problem.ts';
import type { DeviceAddress, System } from '../inputs/system.ts';

/** For the routes that came with an ISP's default to arrive. */
const LISTEN = 300;
/** For a rival's announcement to cross ours. */
const PROBATION = 700;
/** Between looks for that rival, so that our objection reaches it within its own probation. */
const WATCH = 100;
const MAX_AUTO_TRIES = 256;
/** Anything shorter is a catch-all, and was delegated to nobody. */
const SHORTEST_DELEGATION = 24;

export interface Claim {
  readonly device: string;
  readonly isp: Prefix;
  readonly subnet: Prefix;
  /** When it was first announced. Absent in a claim kept over a stop, which only says what to try first. */
  readonly since?: number;
}

interface TakenSubnet {
  readonly lan: Lan;
  readonly subnet: Prefix;
  readonly announced: boolean;
  /** Absent on probation. */
  readonly address: OwnAddress | undefined;
}

interface SubnetInput {
  readonly system: System;
  readonly babel: Babel;
  readonly addresses: LanAddresses;
  readonly contests: Contests;
  readonly paths: readonly Path[];
  readonly clock: Clock;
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
function candidates(lan: Lan, isp: Prefix, { system, babel }: SubnetInput): Prefix[] {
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
class Search {
  /** Other programs' addresses. */
  private readonly foreign: DeviceAddress[];

  constructor(
    private readonly lan: Lan,
    private readonly isp: Prefix,
    private readonly others: readonly Claim[],
    private readonly input: SubnetInput,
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
    if (assignmentOf(input.system, lan.link.name, held.address)) return false;
    const [first] = candidates(lan, this.isp, input);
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
    return candidates(this.lan, this.isp, this.input).some((wanted) => present.includes(wanted));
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
    const overlapping = halves(subnet);
    for (let length = prefixLength(this.isp) + 1; length < 64; length++)
      overlapping.push(truncate(subnet, length));
    return overlapping.map((prefix) => this.announcer(prefix)).find(Boolean);
  }

  announcer(prefix: Prefix): string | undefined {
    const [rival] = rivalRoutes(this.input.babel, routeKey(prefix));
    return rival && `router ${rival.routerId} announces ${formatPrefix(prefix)}`;
  }
}

export class Subnets {
  /** From the last update. */
  problems: Problem[] = [];

  constructor(public claims: readonly Claim[]) {}

  update(lans: readonly Lan[], isps: readonly Isp[], input: SubnetInput): TakenSubnet[] {
    const previous = this.claims;
    const claims: Claim[] = [];
    const taken: TakenSubnet[] = [];
    this.problems = [];
    const delegated = isps.filter(
      ({ prefix }) => !isUla(prefix) && prefixLength(prefix) >= SHORTEST_DELEGATION,
    );
    // A number that was typed in goes before one that is picked.
    const seekers = [
      ...lans.filter(({ config }) => typeof config.subnet === 'number'),
      ...lans.filter(({ config }) => config.subnet === 'auto'),
    ];
    for (const lan of seekers) {
      for (const isp of delegated) {
        const old = previous.find((claim) => claim.device === lan.link.name && claim.isp === isp.prefix);
        const claim = this.claim(lan, isp, old, claims, input);
        if (!claim) continue;
        claims.push(claim);
        taken.push(use(claim, lan, isp, input));
      }
    }
    const dormant = previous.filter(
      (old) => !claims.some(({ device, isp }) => device === old.device && isp === old.isp),
    );
    this.claims = [...claims, ...dormant.slice(0, 16).map(withoutStanding)];
    return taken;
  }

  private claim(
    lan: Lan,
    isp: Isp,
    old: Claim | undefined,
    others: Claim[],
    input: SubnetInput,
  ): Claim | undefined {
    const { clock, contests } = input;
    const search = new Search(lan, isp.prefix, others, input);
    if (search.isServed()) return undefined;
    const wanted = candidates(lan, isp.prefix, input);
    if (old && wanted.length > 0 && lan.config.subnet === 'auto') wanted.unshift(old.subnet);
    if (old?.since !== undefined && old.subnet === wanted[0]) {
      if (isp.state !== 'up' && clock.reached(leaseAt(isp.changedAt).validUntil)) return undefined;
      if (!search.occupant(old.subnet) && contests.defend(old.subnet)) return old;
    }
    if (isp.state !== 'up' || !clock.reached(isp.changedAt + LISTEN)) return undefined;

    const obstacle = (subnet: Prefix): string | undefined =>
      search.announcer(subnet) ?? search.occupant(subnet);
    const subnet = wanted.find((candidate) => !obstacle(candidate));
    if (subnet) return { device: lan.link.name, isp: isp.prefix, subnet, since: clock.now };
    const [first] = wanted;
    if (!first) this.problems.push(subnetProblems.tooSmall(lan, isp.prefix));
    else if (lan.config.subnet === 'auto') this.problems.push(subnetProblems.full(lan, isp.prefix));
    else this.problems.push(subnetProblems.taken(lan, first, obstacle(first) ?? ''));
    return undefined;
  }
}

export function withoutStanding({ device, isp, subnet }: Claim): Claim {
  return { device, isp, subnet };
}

function use({ subnet, since = 0 }: Claim, lan: Lan, isp: Isp, { paths, clock }: SubnetInput): TakenSubnet {
  const leased = paths.flatMap(({ prefixes }) => prefixes).find(({ prefix }) => prefix === isp.prefix);
  const preferred = !isGone(isp, clock) && !(leased && clock.reached(leased.preferredUntil));
  // An address of a lost ISP is not renewed, and runs out.
  const lease = leaseAt(isp.state === 'up' ? clock.now : isp.changedAt);
  const lifetimes = preferred ? lease : { ...lease, preferredUntil: 0 };
  const address = { link: lan.link, address: addressIn(subnet, 1), length: 64, ...lifetimes };
  const proven = clock.reached(since + PROBATION);
  if (!proven) clock.wakeAt(clock.now + WATCH);
  return { lan, subnet, announced: isp.state !== 'replaced', address: proven ? address : undefined };
}
