// Says in words why each gateway is or is not announced.
import { isGlob } from '../../config/interface-name.ts';
import { TABLE_MAIN } from '../../fib/kernel-state.ts';
import { formatAddress } from '../../ip/address.ts';
import { ANY, formatPrefix } from '../../ip/prefix.ts';
import { routeKey, type RouteKey } from '../../ip/route-key.ts';
import type { Condition } from '../../report/routers.ts';
import type { UplinkFamilyReport } from '../../report/uplinks.ts';
import { announcedBy } from '../uplinks/announcements.ts';
import { isWorking, type Choice } from '../uplinks/choice.ts';
import { hasCarrier, isEnabled } from '../uplinks/default-routes.ts';
import type { Uplink } from '../uplinks/discovery.ts';
import type { Excess, Gateway } from '../uplinks/gateway.ts';
import { probeTargets } from '../uplinks/health/probe-plan.ts';
import type { UplinksState } from '../uplinks/uplinks.ts';

export interface GatewayStatus {
  readonly gateway: Gateway;
  readonly state: UplinkFamilyReport['state'];
  readonly condition: Condition;
  readonly reason: string;
  readonly announced: readonly RouteKey[];
  readonly changedAt: number;
}

type Finding = Pick<GatewayStatus, 'state' | 'reason'>;

function targetList(gateway: Gateway): string {
  return probeTargets(gateway).map(formatAddress).join(', ');
}

/** Why the whole uplink has no connection, if so. */
export function disconnection({ uplink, links }: Gateway): string | undefined {
  const [link] = links;
  if (link && !links.some(({ up }) => up)) return `${link.name} is down`;
  if (link && !links.some(({ carrier }) => carrier)) return `${link.name} has no carrier`;
  if (uplink.interfaces.length > 0 && !uplink.interfaces.some(({ up }) => up))
    return 'netifd has not brought it up';
  return link ? undefined : 'its device does not exist';
}

function lack(gateway: Gateway): string {
  const { family, prefixes, defaults } = gateway;
  if (prefixes.length > 0)
    return `no usable default route for ${prefixes.map(({ prefix }) => formatPrefix(prefix)).join(', ')}`;
  if (family === 6 && defaults.length > 0)
    return 'it has a default route, but no prefix was delegated or given';
  return `no usable IPv${family} default route`;
}

/** The limit that a degraded uplink went over. */
export function limitOf({ uplink: { config } }: Gateway, { figure }: Excess): string {
  return figure === 'loss' ? `${config.track_loss}%` : `${config.track_latency} ms`;
}

/** Why new connections avoid a gateway that works. */
export function troubleOf(gateway: Gateway): string | undefined {
  const { health, excess } = gateway;
  if (health === 'suspect') return `suspect: ${targetList(gateway)} fell silent`;
  if (health !== 'degraded' || !excess) return undefined;
  const figure = excess.figure === 'loss' ? 'loss' : 'round trip';
  return `degraded: its IPv${excess.family} ${figure} went over ${limitOf(gateway, excess)}`;
}

function workingReason(gateway: Gateway): string {
  const table = gateway.announceable.find(({ route }) => route.table !== TABLE_MAIN)?.route.table;
  const copied = table === undefined ? '' : `; copied from table ${table} so that transit traffic finds it`;
  const trouble = troubleOf(gateway);
  if (trouble !== undefined) return trouble;
  if (gateway.health === 'up')
    return `probed by ${gateway.uplink.config.track_method} to ${targetList(gateway)}${copied}`;
  return `it has a default route, and is not probed${copied}`;
}

function judge(gateway: Gateway, announced: readonly RouteKey[], choices: readonly Choice[]): Finding {
  if (!gateway.uplink.families.includes(gateway.family))
    return { state: 'disabled', reason: 'another section covers it' };
  if (!isEnabled(gateway)) return { state: 'disabled', reason: `option ipv${gateway.family} is 0` };
  if (gateway.usable && announced.length > 0) return { state: 'announced', reason: workingReason(gateway) };
  if (!gateway.announceable.some(hasCarrier) && !gateway.probe)
    return { state: 'absent', reason: disconnection(gateway) ?? lack(gateway) };
  if (gateway.health === 'damped')
    return { state: 'failed', reason: 'it answers again, but has failed too often lately' };
  if (gateway.health === 'down') return { state: 'failed', reason: `no answer from ${targetList(gateway)}` };
  if (gateway.verdict === 'reserve') return { state: 'standby', reason: 'it is a backup, and is not needed' };
  const lost = choices.find(({ ranked }) => ranked.some((one) => one.gateway === gateway && isWorking(one)));
  if (lost?.chosen?.gateway === gateway)
    return { state: 'standby', reason: 'it takes new connections while the preferred uplink is suspect' };
  const better = lost?.chosen ? `uplink ${lost.chosen.gateway.uplink.name}` : "another router's route";
  return { state: 'standby', reason: troubleOf(gateway) ?? `${better} is preferred` };
}

/** It was named or has worked. An empty WAN port that `*` found is nobody's problem. */
export function isExpected({ name, config }: Uplink, worked: ReadonlySet<string>): boolean {
  return !isGlob(config.ifname) || worked.has(name);
}

/** Tells a family that has gone from one that the ISP does not offer. */
function isMissed(gateway: Gateway, { gateways, worked }: UplinksState): boolean {
  const { id, uplink, prefixes } = gateway;
  if (worked.has(id) || prefixes.length > 0) return true;
  const families = gateways.filter((one) => one.uplink === uplink);
  return (
    isExpected(uplink, worked) && !families.some((one) => worked.has(one.id) || one.defaults.some(hasCarrier))
  );
}

function conditionOf(gateway: Gateway, { state }: Finding, uplinks: UplinksState): Condition {
  if (state === 'disabled') return 'off';
  if (state === 'absent') return isMissed(gateway, uplinks) ? 'down' : 'none';
  if (state === 'failed') return 'down';
  if (gateway.health === 'unprobed') return 'unchecked';
  if (gateway.health === 'degraded') return 'degraded';
  // An uplink is trusted from the start, but that is not yet something seen.
  return gateway.readings?.answerers.size ? 'up' : 'unchecked';
}

/** `shares`: it carries a part of the IPv4 default by its weight, whichever uplink has the route. */
export function gatewayStatus(
  gateway: Gateway,
  uplinks: UplinksState,
  shares: boolean,
  before: GatewayStatus | undefined,
  now: number,
): GatewayStatus {
  const announced = shares ? [routeKey(ANY[4])] : announcedBy(gateway, uplinks.choices);
  const finding = judge(gateway, announced, uplinks.choices);
  const condition = conditionOf(gateway, finding, uplinks);
  const same = before?.state === finding.state && before.announced.join() === announced.join();
  return { gateway, ...finding, condition, announced, changedAt: same ? before.changedAt : now };
}
