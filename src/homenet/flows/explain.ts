import { addressFamily, formatAddress, type Address } from '../../ip/address.ts';
import { containsAddress } from '../../ip/prefix.ts';
import type { ConnectionReport, ExplainReport } from '../../report/routes.ts';
import { isOwn, type Exit } from './exits.ts';
import type { Pin } from './pins.ts';
import { sharedExit } from './sharing.ts';
import type { FlowsState } from './state.ts';

interface Packet {
  readonly destination: Address;
  readonly source: Address | undefined;
  /** The source's, where it is known. */
  readonly mac: string | undefined;
}

function leavesBy(exit: Exit, reason: string): ConnectionReport {
  return { exit: exit.name, nextHop: exit.hop?.gateway && formatAddress(exit.hop.gateway), reason };
}

function isOn(exit: Exit, device: string | undefined): boolean {
  return isOwn(exit) ? exit.gateway.links.some(({ name }) => name === device) : exit.router.ifname === device;
}

/** `routed` is the exit that the routes alone lead to; an IPv6 route to another router has none. */
function byPin(
  { config, ipv4, ipv6 }: Pin,
  family: number,
  routed: Exit | undefined,
): ConnectionReport | undefined {
  const reason = `its source is pinned to ${config.uplink}`;
  if (family === 4) {
    if (ipv4 === 'free') return undefined;
    return ipv4 === 'refused'
      ? { reason: `${reason} strictly, which cannot carry it now` }
      : leavesBy(ipv4, reason);
  }
  if (ipv6 === 'free') return undefined;
  const allowed = ipv6 === 'other-routers' ? routed === undefined : ipv6.some((exit) => exit === routed);
  return allowed ? undefined : { reason: `${reason}, and this address belongs to another ISP` };
}

/** Says what the ruleset does with a connection that a default route would take out of the home. */
export function explainConnection(state: FlowsState, report: ExplainReport, packet: Packet): ExplainReport {
  const { destination, source, mac } = packet;
  const { winner } = report;
  const family = addressFamily(destination);
  if (!winner || !/\/[01]$/.test(winner.destination)) return report;
  const routed = [...state.own, ...state.routers].find(
    (one) => one.family === family && isOn(one, winner.interface),
  );
  const isOtherIsp =
    source !== undefined && state.prefixes.others.some((one) => containsAddress(one, source));
  if (!routed && !isOtherIsp) return report;

  const notes = [...report.notes];
  if (family === 4)
    notes.push('A connection that is open already stays on the uplink where it began, by its mark.');
  if (source === undefined || state.ownAddresses.includes(source)) return { ...report, notes };
  const pin = state.pins.find(
    ({ config }) =>
      config.mac.includes(mac ?? '') || config.source.some((one) => containsAddress(one, source)),
  );
  if (mac === undefined && state.pins.some(({ config }) => config.mac.length > 0))
    notes.push(
      'The device that has this address is not known, so pins by MAC address are not taken into account.',
    );
  const shared = family === 4 ? sharedExit(state.draws, source, destination) : undefined;
  const connection =
    (pin && byPin(pin, family, routed)) ??
    (shared && leavesBy(shared, 'the weights give it this pair of addresses')) ??
    (routed?.evicted ? { reason: `${routed.name} is not in use` } : undefined);
  return { ...report, connection, notes };
}
