// Says in words why each uplink is or is not announced.
import { TABLE_MAIN } from '../../fib/kernel-state.ts';
import { formatAddress } from '../../ip/address.ts';
import { formatPrefix } from '../../ip/prefix.ts';
import { formatRouteKey, keySource, type RouteKey } from '../../ip/route-key.ts';
import { secondsBetween } from '../inputs/clock.ts';
import { isWorking, type Election } from '../uplinks/choice.ts';
import { hasCarrier } from '../uplinks/default-routes.ts';
import { isEnabled, type Path } from '../uplinks/tracking.ts';
import { probeTargets } from '../uplinks/probe-plan.ts';
import { uplinkProblems } from './problems.ts';
import type { Problem } from '../../report/problem.ts';
import type { UplinkFamilyReport } from '../../report/uplinks.ts';

export interface PathStatus {
  readonly path: Path;
  readonly state: UplinkFamilyReport['state'];
  readonly reason: string;
  readonly announced: readonly RouteKey[];
  readonly changedAt: number;
}

type Verdict = Pick<PathStatus, 'state' | 'reason'>;

function targetList(path: Path): string {
  return probeTargets(path).map(formatAddress).join(', ');
}

function probeFault({ lastRound }: Path): string | undefined {
  return lastRound && 'fault' in lastRound ? lastRound.fault : undefined;
}

/** Why the whole uplink has no connection, if so. */
function disconnection({ uplink, links }: Path): string | undefined {
  const [link] = links;
  if (link && !links.some(({ up }) => up)) return `${link.name} is down`;
  if (link && !links.some(({ carrier }) => carrier)) return `${link.name} has no carrier`;
  if (uplink.interfaces.length > 0 && !uplink.interfaces.some(({ up }) => up))
    return 'netifd has not brought it up';
  return link ? undefined : 'its device does not exist';
}

function lack(path: Path): string {
  const { family, prefixes, defaults } = path;
  if (prefixes.length > 0)
    return `no usable default route for ${prefixes.map(({ prefix }) => formatPrefix(prefix)).join(', ')}`;
  if (family === 6 && defaults.length > 0)
    return 'it has a default route, but no prefix was delegated or given';
  return `no usable IPv${family} default route`;
}

function workingReason(path: Path): string {
  const table = path.exits.find(({ route }) => route.table !== TABLE_MAIN)?.route.table;
  const copied = table === undefined ? '' : `; copied from table ${table} so that transit traffic finds it`;
  if (path.health === 'up')
    return `probed by ${path.uplink.config.track_method} to ${targetList(path)}${copied}`;
  return `it has a default route, and is not probed${copied}`;
}

function judge(path: Path, announced: readonly RouteKey[], elections: readonly Election[]): Verdict {
  if (!path.uplink.families.includes(path.family))
    return { state: 'disabled', reason: 'another section covers it' };
  if (!isEnabled(path)) return { state: 'disabled', reason: `option ipv${path.family} is 0` };
  if (announced.length > 0) return { state: 'announced', reason: workingReason(path) };
  if (!path.exits.some(hasCarrier) && !path.probe)
    return { state: 'absent', reason: disconnection(path) ?? lack(path) };
  if (path.health === 'damped')
    return { state: 'failed', reason: 'it answers again, but has failed too often lately' };
  if (path.health === 'down') return { state: 'failed', reason: `no answer from ${targetList(path)}` };
  const lost = elections.find(({ candidates }) =>
    candidates.some((one) => one.path === path && isWorking(one)),
  );
  const better = lost?.chosen ? `uplink ${lost.chosen.path.uplink.name}` : "another router's route";
  return { state: 'standby', reason: `${better} is preferred` };
}

export function pathStatus(
  path: Path,
  announced: readonly RouteKey[],
  elections: readonly Election[],
  before: PathStatus | undefined,
  now: number,
): PathStatus {
  const verdict = judge(path, announced, elections);
  const same = before?.state === verdict.state && before.announced.join() === announced.join();
  return { path, ...verdict, announced, changedAt: same ? before.changedAt : now };
}

export function describeChange({ path, state, reason, announced }: PathStatus): string {
  if (state === 'announced')
    return `uplink ${path.id}: announcing ${announced.map(formatRouteKey).join(', ')}`;
  return `uplink ${path.id}: ${state === 'standby' ? 'standing by' : 'not announced'}: ${reason}`;
}

function pathProblems({ path, state, reason }: PathStatus): Problem[] {
  if (state === 'absent') return path.prefixes.length > 0 ? [uplinkProblems.unrouted(path, reason)] : [];
  if (state === 'failed') {
    return [path.health === 'damped' ? uplinkProblems.damped(path) : uplinkProblems.silent(path, reason)];
  }
  // A new IPv6 address is tentative for a second, which is no trouble.
  const sourceless = path.family === 4 && path.probe && path.probe.source === undefined;
  const cause = probeFault(path) ?? (sourceless ? 'it has no address of its own' : undefined);
  return cause === undefined ? [] : [uplinkProblems.unprobed(path, cause)];
}

/** `expected`: it was named or has worked. An empty WAN port that `*` found is nobody's problem. */
export function uplinkProblemsOf(ipv4: PathStatus, ipv6: PathStatus, expected: boolean): Problem[] {
  const { uplink, links } = ipv4.path;
  if (uplink.families.length === 0) return [uplinkProblems.repeated(uplink)];
  if (uplink.interfaces.length === 0 && links.length === 0) return [uplinkProblems.missing(uplink)];
  const enabled = [ipv4, ipv6].filter(({ state }) => state !== 'disabled');
  const [first] = enabled;
  if (first && enabled.every(({ state }) => state === 'absent')) {
    const cause = disconnection(first.path);
    if (cause !== undefined) return expected ? [uplinkProblems.unconnected(uplink, cause)] : [];
    if (expected) return enabled.slice(-1).map(({ path, reason }) => uplinkProblems.unrouted(path, reason));
  }
  return enabled.flatMap(pathProblems);
}

export function familyReport(status: PathStatus, now: number): UplinkFamilyReport {
  const { path, state, reason, announced } = status;
  const exit = path.exits[0] ?? path.defaults[0];
  const source = path.probe?.source;
  const answered = path.lastRound && 'answered' in path.lastRound ? path.lastRound.answered : [];
  return {
    state,
    health: path.health,
    reason,
    changedAgo: secondsBetween(status.changedAt, now),
    device: exit?.link.name ?? path.uplink.devices[0],
    gateway: exit?.route.gateway && formatAddress(exit.route.gateway),
    prefixes: path.prefixes.map(({ prefix, origin, preferredUntil, validUntil }) => ({
      prefix: formatPrefix(prefix),
      origin,
      announced: announced.some((key) => keySource(key) === prefix),
      deprecated: preferredUntil <= now,
      validFor: validUntil === Infinity ? undefined : secondsBetween(now, validUntil),
    })),
    announcements: announced.map(formatRouteKey),
    probes:
      source === undefined
        ? []
        : probeTargets(path).map((target) => ({
            target: formatAddress(target),
            source: formatAddress(source),
            answering: answered.includes(target),
          })),
  };
}
