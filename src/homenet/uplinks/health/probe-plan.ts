import type { UplinkConfig } from '../../../config/config.ts';
import { addressFamily, type Address } from '../../../ip/address.ts';
import { containsAddress, prefixLength } from '../../../ip/prefix.ts';
import { keySource } from '../../../ip/route-key.ts';
import { addressIn, isUla } from '../../../ip/subprefixes.ts';
import { leaseAt, type OwnAddress } from '../../addresses.ts';
import type { PollClock } from '../../inputs/clock.ts';
import type { System } from '../../inputs/system.ts';
import { hasCarrier, type DefaultRoute, type GatewaySetup } from '../default-routes.ts';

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
  readonly via: DefaultRoute;
  /** Absent while there is no address to probe from. */
  readonly source: Address | undefined;
  /** To be added, where the router has no other address in the delegated prefix. */
  readonly address?: OwnAddress;
}

interface ProbeSurroundings {
  readonly system: System;
  readonly clock: PollClock;
  /** Other uplinks probe from these, and the source is what picks a probe's way. */
  readonly taken: ReadonlySet<Address>;
  /** The source in use, which is kept if it can be. */
  readonly current: Address | undefined;
}

export function probeTargets({ uplink, family }: GatewaySetup): Address[] {
  return [...new Set(uplink.config.track_ip)].filter((target) => addressFamily(target) === family);
}

export function probeSpec(setup: GatewaySetup, source: Address): ProbeSpec {
  const { track_method: method, track_port: port, track_interval: interval } = setup.uplink.config;
  return {
    id: setup.id,
    method,
    port: port ?? (method === 'dns' ? 53 : 443),
    interval,
    source,
    targets: probeTargets(setup),
  };
}

/** The route that hosts depend on most: a global prefix that the ISP still prefers. */
function routeToProbe(setup: GatewaySetup, clock: PollClock): DefaultRoute | undefined {
  const rank = ({ key }: DefaultRoute): number => {
    const leased = setup.prefixes.find(({ prefix }) => prefix === keySource(key));
    if (!leased) return 0;
    return isUla(leased.prefix) ? 3 : clock.reached(leased.preferredUntil) ? 2 : 1;
  };
  const [best] = setup.announceable.filter(hasCarrier).sort((a, b) => rank(a) - rank(b));
  return best ?? (setup.uplink.config.plain_default ? setup.defaults.find(hasCarrier) : undefined);
}

/** An ISP may route the delegated prefix and not the WAN's own address, so the prefix is what gets probed. */
export function planProbe(
  setup: GatewaySetup,
  { system, clock, taken, current }: ProbeSurroundings,
): ProbePlan | undefined {
  const via = probeTargets(setup).length > 0 ? routeToProbe(setup, clock) : undefined;
  if (!via) return undefined;
  const prefix = keySource(via.key);
  const usable = (prefixLength(prefix) === 0 ? setup.addresses : system.addresses())
    .filter(({ address }) => containsAddress(prefix, address) && !taken.has(address))
    .map(({ address, tentative }) => ({ address, tentative }));
  const ready = usable.filter(({ tentative }) => !tentative).map(({ address }) => address);
  const source = [current, via.route.prefSrc].find((one) => one && ready.includes(one)) ?? ready[0];
  if (setup.family === 4 || prefixLength(prefix) === 0 || prefixLength(prefix) > 96) return { via, source };

  const spare = addressIn(prefix, 0x05, 0xad, (via.link.ifindex >> 8) & 0xff, via.link.ifindex & 0xff);
  if (source === undefined ? usable.some(({ address }) => address !== spare) : source !== spare) {
    return { via, source };
  }
  // Deprecated, so that nothing but the probe picks it.
  const lifetimes = { ...leaseAt(clock.now), preferredUntil: 0 };
  return { via, source, address: { link: via.link, address: spare, length: 128, ...lifetimes } };
}
