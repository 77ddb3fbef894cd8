import { isGlob } from '../../config/interface-name.ts';
import { formatAddress } from '../../ip/address.ts';
import { ANY, formatPrefix } from '../../ip/prefix.ts';
import { formatRouteKey, keySource, routeKey } from '../../ip/route-key.ts';
import type {
  ExitReport,
  IspReport,
  LanReport,
  Standing,
  UplinkFamilyReport,
  UplinksReport,
} from '../../report/uplinks.ts';
import { selectedRoute, type Babel } from '../inputs/babel.ts';
import { secondsBetween } from '../inputs/clock.ts';
import type { Lan } from '../lans/discovery.ts';
import { probeTargets } from '../uplinks/health/probe-plan.ts';
import { learnedExit, ownExit, type Isp } from '../uplinks/isp-prefixes.ts';
import type { GatewayStatus } from './gateway-status.ts';
import { ownerOf, routerReport } from './routers.ts';
import { absentLans, routerName, type Snapshot } from './snapshot.ts';

function familyReport(status: GatewayStatus, now: number): UplinkFamilyReport {
  const { gateway, state, reason, announced } = status;
  const via = gateway.announceable[0] ?? gateway.defaults[0];
  const source = gateway.probe?.source;
  return {
    state,
    health: gateway.health,
    ...gateway.readings?.report(),
    condition: status.condition,
    covered: gateway.uplink.families.includes(gateway.family),
    reason,
    changedAgo: secondsBetween(status.changedAt, now),
    device: via?.link.name ?? gateway.uplink.devices[0],
    gateway: via?.route.gateway && formatAddress(via.route.gateway),
    prefixes: gateway.prefixes.map(({ prefix, origin, preferredUntil, validUntil }) => ({
      prefix: formatPrefix(prefix),
      origin,
      announced: announced.some((key) => keySource(key) === prefix),
      deprecated: preferredUntil <= now,
      validFor: validUntil === Infinity ? undefined : secondsBetween(now, validUntil),
      preferredFor: preferredUntil === Infinity ? undefined : secondsBetween(now, preferredUntil),
    })),
    announcements: announced.map(formatRouteKey),
    probes:
      source === undefined
        ? []
        : probeTargets(gateway).map((target) => ({
            target: formatAddress(target),
            source: formatAddress(source),
            answering: gateway.readings?.isAnswering(target, now) ?? false,
          })),
  };
}

const STANDINGS: Record<Standing, string> = {
  good: '',
  degraded: ' as degraded',
  suspect: ' as suspect',
  backup: ' as a backup in use',
  reserve: ' as a backup that stands by',
};

function ispReason(isp: Isp, snapshot: Snapshot): string {
  const { uplinks } = snapshot;
  const { uplink, routerId } = isp.exit;
  const router = routerName(snapshot, routerId) ?? routerId;
  if (isp.state === 'replaced') return 'the ISP has given out another prefix';
  const announcer = uplink === undefined ? `router ${router}` : 'this router';
  if (isp.state === 'up') return `announced by ${announcer}${STANDINGS[isp.standing ?? 'good']}`;
  if (uplink === undefined)
    return `no route: ${ownerOf(isp.prefix, snapshot)?.reason ?? `router ${router} withdrew it, or is out of reach`}`;
  return uplinks.find((one) => one.uplink.name === uplink)?.ipv6.reason ?? 'its uplink is gone';
}

function named(exit: ExitReport, snapshot: Snapshot): ExitReport {
  const router = routerName(snapshot, exit.routerId);
  return router === undefined ? exit : { ...exit, router };
}

function ispReport(isp: Isp, snapshot: Snapshot, babel: Babel, now: number): IspReport {
  const learned = selectedRoute(babel, routeKey(ANY[6], isp.prefix));
  return {
    prefix: formatPrefix(isp.prefix),
    state: isp.state,
    standing: isp.state === 'up' ? isp.standing : undefined,
    reason: ispReason(isp, snapshot),
    changedAgo: secondsBetween(isp.changedAt, now),
    ...named(learned ? learnedExit(learned) : isp.exit, snapshot),
  };
}

function lanReport(lan: Lan, { lanPrefixes }: Snapshot): LanReport {
  return {
    name: isGlob(lan.config.ifname) ? lan.link.name : lan.config.ifname,
    device: lan.link.name,
    prefixes: lanPrefixes
      .filter((entry) => entry.lan === lan)
      .map(({ prefix, origin, deprecated }) => ({ prefix: formatPrefix(prefix), origin, deprecated })),
  };
}

export function reportOf(snapshot: Snapshot, babel: Babel, now: number): UplinksReport {
  const ipv4Key = routeKey(ANY[4]);
  const choice = snapshot.choices.find(({ key }) => key === ipv4Key);
  const chosen = choice?.chosen;
  const learned = selectedRoute(babel, ipv4Key) ?? choice?.learned;
  return {
    uplinks: snapshot.uplinks.map(({ uplink, ipv4, ipv6 }) => ({
      name: uplink.name,
      label: uplink.config.label,
      isp: uplink.sharedWith ?? uplink.name,
      interfaces: uplink.interfaces.map(({ name }) => name),
      metric: uplink.config.metric,
      backup: uplink.config.backup,
      ipv4: familyReport(ipv4, now),
      ipv6: familyReport(ipv6, now),
    })),
    isps: snapshot.isps
      .filter(({ dismissed }) => !dismissed)
      .map((isp) => ispReport(isp, snapshot, babel, now)),
    ipv4Default: chosen ? ownExit(chosen) : learned && named(learnedExit(learned), snapshot),
    lans: [
      ...snapshot.lans.map((lan) => lanReport(lan, snapshot)),
      ...absentLans(snapshot).map((name) => ({ name, prefixes: [] })),
    ],
    routers: snapshot.routers
      .map((router) => routerReport(router, now))
      .sort((a, b) => (a.name < b.name ? -1 : 1)),
  };
}
