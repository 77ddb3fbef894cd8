import type { UplinkConfig } from '../../config/config.ts';
import { addressFamily, type Address } from '../../ip/address.ts';
import { containsAddress, prefixLength } from '../../ip/prefix.ts';
import { keySource } from '../../ip/route-key.ts';
import type { Clock } from '../inputs/clock.ts';
import { leaseAt, type OwnAddress } from '../lans/addresses.ts';
import { hasCarrier, type Exit, type Offer } from './default-routes.ts';
import { addressIn, isUla } from '../../ip/subprefixes.ts';
import type { System } from '../inputs/system.ts';

/** Probes to send, every interval, for one family of one uplink. */
export interface ProbeSpec {
  readonly id: string;
  readonly method: UplinkConfig['track_method'];
  readonly port: number;
  readonly interval: number;
  readonly source: Address;
  readonly targets: readonly Address[];
}

/** The targets that answered in one interval, or why this router cannot probe at all. */
export type ProbeRound = { readonly answered: readonly Address[] } | { readonly fault: string };

export interface ProbePlan {
  readonly exit: Exit;
  /** Absent while there is no address to probe from. */
  readonly source: Address | undefined;
  /** To be added, where the router has no other address in the delegated prefix. */
  readonly address?: OwnAddress;
}

interface ProbeSurroundings {
  readonly system: System;
  readonly clock: Clock;
  /** Other uplinks probe from these, and the source is what picks a probe's way. */
  readonly taken: ReadonlySet<Address>;
  /** The source in use, which is kept if it can be. */
  readonly current: Address | undefined;
}

export function probeTargets({ uplink, family }: Offer): Address[] {
  return [...new Set(uplink.config.track_ip)].filter((target) => addressFamily(target) === family);
}

export function probeSpec(id: string, offer: Offer, source: Address): ProbeSpec {
  const { track_method: method, track_port: port, track_interval: interval } = offer.uplink.config;
  return {
    id,
    method,
    port: port ?? (method === 'dns' ? 53 : 443),
    interval,
    source,
    targets: probeTargets(offer),
  };
}

/** The exit that hosts depend on most: a global prefix that the ISP still prefers. */
function exitToProbe(offer: Offer, clock: Clock): Exit | undefined {
  const rank = ({ key }: Exit): number => {
    const leased = offer.prefixes.find(({ prefix }) => prefix === keySource(key));
    if (!leased) return 0;
    return isUla(leased.prefix) ? 3 : clock.reached(leased.preferredUntil) ? 2 : 1;
  };
  const [best] = offer.exits.filter(hasCarrier).sort((a, b) => rank(a) - rank(b));
  return best ?? (offer.uplink.config.plain_default ? offer.defaults.find(hasCarrier) : undefined);
}

/** An ISP may route the delegated prefix and not the WAN's own address, so the prefix is what gets probed. */
export function planProbe(
  offer: Offer,
  { system, clock, taken, current }: ProbeSurroundings,
): ProbePlan | undefined {
  const exit = probeTargets(offer).length > 0 ? exitToProbe(offer, clock) : undefined;
  if (!exit) return undefined;
  const prefix = keySource(exit.key);
  const usable = (prefixLength(prefix) === 0 ? offer.addresses : system.addresses())
    .filter(({ address }) => containsAddress(prefix, address) && !taken.has(address))
    .map(({ address, tentative }) => ({ address, tentative }));
  const ready = usable.filter(({ tentative }) => !tentative).map(({ address }) => address);
  const source = [current, exit.route.prefSrc].find((one) => one && ready.includes(one)) ?? ready[0];
  if (offer.family === 4 || prefixLength(prefix) === 0 || prefixLength(prefix) > 96) return { exit, source };

  const spare = addressIn(prefix, 0x05, 0xad, (exit.link.ifindex >> 8) & 0xff, exit.link.ifindex & 0xff);
  if (source === undefined ? usable.some(({ address }) => address !== spare) : source !== spare) {
    return { exit, source };
  }
  // Deprecated, so that nothing but the probe picks it.
  const lifetimes = { ...leaseAt(clock.now), preferredUntil: 0 };
  return { exit, source, address: { link: exit.link, address: spare, length: 128, ...lifetimes } };
}
