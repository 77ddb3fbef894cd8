import { TABLE_MAIN } from '../../../fib/kernel-state.ts';
import { addressFamily, type Address } from '../../../ip/address.ts';
import { containsAddress, prefixLength } from '../../../ip/prefix.ts';
import { keyFamily, keySource } from '../../../ip/route-key.ts';
import { addressIn, isUla } from '../../../ip/subprefixes.ts';
import { leaseAt, type OwnAddress } from '../../addresses.ts';
import type { PollClock } from '../../inputs/clock.ts';
import type { System } from '../../inputs/system.ts';
import { hasCarrier, type DefaultRoute, type GatewaySetup } from '../default-routes.ts';
import type { ProbeWay } from './probe-spec.ts';

export interface ProbePlan {
  readonly via: DefaultRoute;
  /** Absent while there is no address to probe from. */
  readonly source: Address | undefined;
  /** Another uplink has the same address, so only the device can pick the probes' way. */
  readonly shared: boolean;
  /** The probes' sockets are bound to the device. */
  readonly bound: boolean;
  /** To be added, where the router has no other address in the delegated prefix. */
  readonly address?: OwnAddress;
}

interface ProbeSurroundings {
  readonly system: System;
  readonly clock: PollClock;
  readonly setups: readonly GatewaySetup[];
  /** Other uplinks probe from these, and the source picks the way. */
  readonly taken: ReadonlySet<Address>;
  /** The source in use, which is kept if it can be. */
  readonly current: Address | undefined;
}

export function probeTargets({ uplink, family }: GatewaySetup): Address[] {
  return [...new Set(uplink.config.track_ip)].filter((target) => addressFamily(target) === family);
}

export function probeWay(
  { uplink }: GatewaySetup,
  { via, source, bound }: Omit<ProbePlan, 'shared'>,
): ProbeWay | undefined {
  const { track_method: method, track_port: port = method === 'dns' ? 53 : 443 } = uplink.config;
  return source && { method, port, source, device: via.link.name, bound };
}

/** Two modems may hand out the same address. */
export function isShared(address: Address, setups: readonly GatewaySetup[]): boolean {
  const holders = setups.flatMap(({ addresses }) => addresses.filter((held) => held.address === address));
  return holders.some(({ ifindex }) => ifindex !== holders[0]?.ifindex);
}

/** A VPN's table may have a rule before all of ours. A socket that is bound to another device passes it by. */
function hasVpnTable({ family }: GatewaySetup, system: System, setups: readonly GatewaySetup[]): boolean {
  const wans = setups.flatMap(({ links }) => links.map(({ ifindex }) => ifindex));
  return system
    .defaults()
    .filter(({ key, table, type }) => keyFamily(key) === family && table !== TABLE_MAIN && type === 'unicast')
    .some(({ ifindex = 0 }) => !wans.includes(ifindex));
}

/** The route that hosts depend on most: a global prefix that the ISP still prefers. */
export function routeToProbe(setup: GatewaySetup, clock: PollClock): DefaultRoute | undefined {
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
  via: DefaultRoute,
  { system, clock, setups, taken, current }: ProbeSurroundings,
): ProbePlan {
  const prefix = keySource(via.key);
  const usable = (prefixLength(prefix) === 0 ? setup.addresses : system.addresses())
    .filter(({ address }) => containsAddress(prefix, address) && !taken.has(address))
    .map(({ address, tentative }) => ({ address, tentative }));
  const ready = usable.filter(({ tentative }) => !tentative).map(({ address }) => address);
  const source = [current, via.route.prefSrc].find((one) => one && ready.includes(one)) ?? ready[0];
  const shared = source !== undefined && isShared(source, setups);
  const plan = { via, source, shared, bound: shared || hasVpnTable(setup, system, setups) };
  if (setup.family === 4 || prefixLength(prefix) === 0 || prefixLength(prefix) > 96) return plan;

  const spare = addressIn(prefix, 0x05, 0xad, (via.link.ifindex >> 8) & 0xff, via.link.ifindex & 0xff);
  if (source === undefined ? usable.some(({ address }) => address !== spare) : source !== spare) return plan;
  // Deprecated, so that nothing but the probe picks it.
  const lifetimes = { ...leaseAt(clock.now), preferredUntil: 0 };
  return { ...plan, address: { link: via.link, address: spare, length: 128, ...lifetimes } };
}
