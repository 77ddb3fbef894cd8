import type { Address } from '../../ip/address.ts';
import { containsAddress, type Prefix } from '../../ip/prefix.ts';
import type { ExitReport, IspReport, Standing } from '../../report/uplinks.ts';
import type { PollClock } from '../inputs/clock.ts';
import type { Gateway } from './gateway.ts';

/** Hosts are not troubled with a detour that Babel finds at once, and netifd finishes its own changes first. */
const HOLD_OFF = 250;
/** An IPv6 source prefix that has, once had, or should have a default route in the home. */
export interface Isp {
  readonly prefix: Prefix;
  state: IspReport['state'];
  readonly firstSeen: number;
  changedAt: number;
  exit: ExitReport;
  /** When it was last up. 0.1.0 did not record it. */
  readonly standing?: Standing;
  /** It is up, but the home has a better way out. */
  avoided?: boolean;
  /** The `ifname` of the section that announced it, when that was this router. */
  section?: string;
  /** Another router has described it as one of its leases. */
  described?: boolean;
  /** It is lost, and the user does not want to hear of it. */
  dismissed?: boolean;
  /** The best exit that it has had. The last may be a detour, taken as its router went down. */
  readonly nearest?: ExitReport;
}

/** It is lost, and that is a problem. */
export function isMissing({ state, dismissed }: Isp): boolean {
  return state === 'lost' && !dismissed;
}

/** Whether the hosts should be told. */
export function isGone({ state, changedAt, avoided = false }: Isp, clock: PollClock): boolean {
  return avoided || (state !== 'up' && clock.reached(changedAt + HOLD_OFF));
}

/** The address had a default route, and has none now that hosts should use. */
export function isLost(address: Address, isps: readonly Isp[], clock: PollClock): boolean {
  const covering = isps.filter(({ prefix }) => containsAddress(prefix, address));
  return covering.length > 0 && covering.every((isp) => isGone(isp, clock));
}

/** One of this router's uplinks has the prefix, working or not. */
export function isHeld(isp: Isp, gateways: readonly Gateway[]): boolean {
  return gateways.some(({ prefixes }) => prefixes.some(({ prefix }) => prefix === isp.prefix));
}
