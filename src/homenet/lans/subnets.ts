// Takes a /64 for a LAN out of every ISP prefix, with nothing but Babel's routes to agree by. A router
// listens, announces the /64, and uses it if nobody objects.
import { prefixLength, type Prefix } from '../../ip/prefix.ts';
import { addressIn, isUla } from '../../ip/subprefixes.ts';
import { leaseAt, type OwnAddress } from '../addresses.ts';
import { FOREVER, type Lifetimes } from '../inputs/clock.ts';
import type { LeasedPrefix } from '../inputs/netifd.ts';
import { isGone, type Isp } from '../uplinks/isp.ts';
import type { Lan } from './discovery.ts';
import type { SubnetConflicts } from './subnet-conflicts.ts';
import { possibleSubnets, SubnetSearch, type Claim, type SearchInput } from './subnet-search.ts';

/** For the routes that came with an ISP's default to arrive. */
const LISTEN = 300;
/** For a rival's announcement to cross ours. */
const PROBATION = 700;
/** Between looks for that rival, so that our objection reaches it within its own probation. */
const WATCH = 100;
const EXPIRED: Lifetimes = { preferredUntil: 0, validUntil: 0 };
/** Anything shorter is a catch-all, and was delegated to nobody. */
const SHORTEST_DELEGATION = 24;

interface TakenSubnet {
  readonly lan: Lan;
  readonly subnet: Prefix;
  readonly announced: boolean;
  /** Absent on probation. */
  readonly address: OwnAddress | undefined;
}

/** A LAN that could get no /64 from an ISP's prefix. */
export interface MissingSubnet {
  readonly lan: Lan;
  readonly isp: Prefix;
  /** Its first choice, and who has that; absent when the prefix is too small. */
  readonly taken?: { readonly subnet: Prefix; readonly occupant: string };
}

interface SubnetInput extends SearchInput {
  readonly conflicts: SubnetConflicts;
  /** The ISP prefixes whose lifetimes are known. */
  readonly leases: readonly LeasedPrefix[];
}

export class Subnets {
  /** From the last update. */
  missing: MissingSubnet[] = [];

  constructor(public claims: readonly Claim[]) {}

  update(lans: readonly Lan[], isps: readonly Isp[], input: SubnetInput): TakenSubnet[] {
    const previous = this.claims;
    const claims: Claim[] = [];
    const taken: TakenSubnet[] = [];
    this.missing = [];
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
    const unused = previous.filter(
      (old) => !claims.some(({ device, isp }) => device === old.device && isp === old.isp),
    );
    this.claims = [...claims, ...unused.slice(0, 16).map(dormant)];
    return taken;
  }

  private claim(
    lan: Lan,
    isp: Isp,
    old: Claim | undefined,
    others: Claim[],
    input: SubnetInput,
  ): Claim | undefined {
    const { clock, conflicts } = input;
    const search = new SubnetSearch(lan, isp.prefix, others, input);
    if (search.isServed()) return undefined;
    const wanted = possibleSubnets(lan, isp.prefix, input);
    if (old && wanted.length > 0 && lan.config.subnet === 'auto') wanted.unshift(old.subnet);
    if (old?.since !== undefined && old.subnet === wanted[0]) {
      if (isp.state !== 'up' && clock.reached(lifetimesOf(old.subnet, lan, isp, input).validUntil))
        return undefined;
      if (!search.occupant(old.subnet) && conflicts.defend(old.subnet)) return old;
    }
    if (isp.state !== 'up' || !clock.reached(isp.changedAt + LISTEN)) return undefined;

    const obstacle = (subnet: Prefix): string | undefined =>
      search.announcer(subnet) ?? search.occupant(subnet);
    const subnet = wanted.find((one) => !obstacle(one));
    if (subnet) return { device: lan.link.name, isp: isp.prefix, subnet, since: clock.now };
    const [first] = wanted;
    const taken = first && { subnet: first, occupant: obstacle(first) ?? '' };
    this.missing.push({ lan, isp: isp.prefix, taken });
    return undefined;
  }
}

/** No longer announced, but the first to try next time. */
export function dormant({ device, isp, subnet }: Claim): Claim {
  return { device, isp, subnet };
}

/** Never past the ISP's lease (RFC 9096 §3.3). */
function lifetimesOf(subnet: Prefix, lan: Lan, isp: Isp, { leases, system, clock }: SubnetInput): Lifetimes {
  const lease = leases.find(({ prefix }) => prefix === isp.prefix);
  // An address of a lost ISP is not renewed, and runs out.
  const own = leaseAt(isp.state === 'up' ? clock.now : isp.changedAt);
  const held = system.addresses(lan.link.ifindex).find(({ address }) => address === addressIn(subnet, 1));
  // The lease that it was given under may be gone and forgotten.
  const limit = lease ?? (isp.state === 'up' ? FOREVER : (held ?? EXPIRED));
  const preferredUntil = Math.min(own.preferredUntil, limit.preferredUntil);
  return {
    preferredUntil: isGone(isp, clock) || clock.reached(preferredUntil) ? 0 : preferredUntil,
    validUntil: Math.min(own.validUntil, limit.validUntil),
  };
}

function use({ subnet, since = 0 }: Claim, lan: Lan, isp: Isp, input: SubnetInput): TakenSubnet {
  const { clock } = input;
  const lifetimes = lifetimesOf(subnet, lan, isp, input);
  const address = { link: lan.link, address: addressIn(subnet, 1), length: 64, ...lifetimes };
  const proven = clock.reached(since + PROBATION);
  if (!proven) clock.wakeAt(clock.now + WATCH);
  return { lan, subnet, announced: isp.state !== 'replaced', address: proven ? address : undefined };
}
