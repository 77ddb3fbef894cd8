import type { PinConfig } from '../../config/config.ts';
import type { KernelMirror } from '../../fib/kernel-mirror.ts';
import { formatFwmark, type KernelRule } from '../../fib/kernel-state.ts';
import { formatAddress } from '../../ip/address.ts';
import type { Problem } from '../../report/problem.ts';
import type { HomenetConfig } from '../inputs/config.ts';
import { error, warning } from '../status/problem.ts';
import type { Gateway } from '../uplinks/gateway.ts';
import type { Flows } from './flows.ts';
import { IPV4_DEFAULT } from './other-routers.ts';
import { gatewaysNamed, OTHER_ROUTER } from './pins.ts';
import { dnsServerOf, resolversOf } from './resolvers.ts';
import type { FlowsState } from './state.ts';

/** What the daemon has seen of the system. */
export interface Surroundings {
  readonly fault: { readonly missing: boolean; readonly message: string } | undefined;
  readonly offloads: boolean;
  readonly mirror: KernelMirror;
}

const LOST =
  'so open connections break when the default route moves, a port forward answers only on the WAN in use, ' +
  "the ISPs' resolvers are not steered, and pins and weights do nothing";

function nftProblems({ fault, offloads }: Surroundings, { pins }: FlowsState): Problem[] {
  const level = pins.some(({ config }) => config.strict) ? error : warning;
  const orTurnOff = "or set mark_connections to '0'.";
  if (fault?.missing)
    return [level('nft-missing', 'nft', `${fault.message}, ${LOST}`, `Install nftables, ${orTurnOff}`)];
  if (fault) {
    const advice = `sadrd keeps trying. It needs Linux 5.15 and nftables 1.0 with NAT and fib; ${orTurnOff}`;
    return [level('nft-failed', 'nft', `${fault.message}; ${LOST}`, advice)];
  }
  const message =
    'flow offload is on, and connections that it has taken over bypass the marks: they hang on a dead line, ' +
    'stay on a backup, and may break when the default route moves';
  const advice = "Turn off flow offloading in the firewall's general settings.";
  return offloads ? [warning('flow-offload', 'nft', message, advice)] : [];
}

/** mwan3 gives its Nth interface table N, and a rule for that table's mark at priority 2000 + N. */
function isMwan3s({ fwmark, priority, table }: KernelRule): boolean {
  return fwmark !== undefined && table < 253 && priority === 2000 + table;
}

function mwan3Problems(gateways: readonly Gateway[], mirror: KernelMirror): Problem[] {
  const routes = mirror
    .rules()
    .filter(isMwan3s)
    .flatMap(({ table }) => mirror.routesAt({ table, key: IPV4_DEFAULT }) ?? []);
  const isTaken = ({ links }: Gateway): boolean =>
    links.some((link) => routes.some(({ ifindex }) => ifindex === link.ifindex));
  const names = [...new Set(gateways.filter(isTaken).map(({ uplink }) => uplink.name))].join(', ');
  if (names === '') return [];
  const message = `mwan3's rules are in force for ${names}, and come before sadrd's`;
  const advice = "Run 'service mwan3 stop' and 'service mwan3 disable'. 'sadrd import' reads its settings.";
  return [warning('mwan3', names, message, advice)];
}

function maskProblems({ marks }: FlowsState, mirror: KernelMirror): Problem[] {
  const rule = mirror.rules().find(({ fwmark }) => fwmark && (fwmark.value & marks.mask) !== 0);
  if (!rule?.fwmark) return [];
  const message = `another program's rule ${rule.priority} uses the mark ${formatFwmark(rule.fwmark)}, which overlaps mark_mask`;
  return [warning('mark-overlap', 'mark_mask', message, 'Set mark_mask to bits that nothing else uses.')];
}

function pinProblems({ uplink, strict }: PinConfig, all: readonly Gateway[]): Problem[] {
  const gateways = gatewaysNamed(uplink, all);
  const effect =
    all.length === 0
      ? 'it does nothing'
      : strict
        ? 'its hosts have no way out'
        : 'its hosts use the other uplinks';
  if (gateways.length === 0 && (uplink !== OTHER_ROUTER || all.length === 0)) {
    const advice = "Give it the name of one of the uplinks that 'sadrd uplinks' lists.";
    return [
      warning('pin-unknown', uplink, `a pin names ${uplink}, which is no uplink here, so ${effect}`, advice),
    ];
  }
  if (!gateways.some(({ verdict }) => verdict === 'reserve')) return [];
  const message = `a pin names ${uplink}, which as a backup carries nothing now, so ${effect}`;
  return [warning('pin-on-backup', uplink, message, "Give the uplink a high metric in place of 'backup'.")];
}

function optionProblems({ general, pins, uplinks }: HomenetConfig, gateways: readonly Gateway[]): Problem[] {
  if (general.mark_connections) return pins.flatMap((pin) => pinProblems(pin, gateways));
  if (pins.length === 0 && !uplinks.some(({ weight }) => weight)) return [];
  const message = 'pins and weights do nothing, since mark_connections is off';
  return [warning('marks-off', 'mark_connections', message, 'Turn it on, or remove them.')];
}

function roomProblems(unnumbered: readonly string[]): Problem[] {
  const message = `mark_mask has no room for ${unnumbered.join(', ')}, whose connections get no mark`;
  return unnumbered.length > 0
    ? [warning('marks-full', 'mark_mask', message, 'Give mark_mask more bits.')]
    : [];
}

function leftoverProblems({ fault }: Surroundings): Problem[] {
  const advice = "Run 'nft delete table inet sadrd'.";
  return fault ? [error('nft-failed', 'nft', `cannot remove sadrd's table: ${fault.message}`, advice)] : [];
}

/** An uplink's resolvers need a stand-in for the day that it fails. */
function resolverProblems({ own, routers, dns }: FlowsState): Problem[] {
  const names = new Set(own.filter((exit) => resolversOf(exit).length > 0).map(({ name }) => name));
  const [name] = names;
  if (name === undefined || names.size > 1) return [];
  const resolvers = own.flatMap(resolversOf);
  const servers = routers.flatMap((exit) => dnsServerOf(exit) ?? []);
  const hasIpv4 = own.some((exit) => exit.family === 4 && resolversOf(exit).length > 0);
  if (hasIpv4 && servers.some((server) => !dns.failing.has(server))) return [];
  if (routers.length === 0 && !own.some((exit) => exit.name !== name && exit.hop)) return [];
  const cause =
    routers.length === 0
      ? 'no other uplink names one'
      : hasIpv4 && servers.length > 0
        ? `the other router does not answer DNS at ${servers.map(formatAddress).join(' or ')}`
        : 'queries reach another router only in IPv4';
  const message = `names may not resolve while ${name} is down: its resolvers (${resolvers.map(formatAddress).join(', ')}) may answer only its own lines, and ${cause}`;
  const advice =
    "Give the router's DNS server a resolver that answers from anywhere, or list one under the other uplink's 'dns'.";
  return [warning('dns-at-risk', name, message, advice)];
}

export function flowProblems(
  { state, gateways, config, unnumbered }: Flows,
  surroundings: Surroundings,
): Problem[] {
  const { mirror } = surroundings;
  const always = [...mwan3Problems(gateways, mirror), ...optionProblems(config, gateways)];
  if (!state) return [...always, ...leftoverProblems(surroundings)];
  return [
    ...always,
    ...nftProblems(surroundings, state),
    ...roomProblems(unnumbered),
    ...maskProblems(state, mirror),
    ...resolverProblems(state),
  ];
}
