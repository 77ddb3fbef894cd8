// How routers tell each other how good an uplink is, with Babel's routes alone.
import type { RouteView } from '../../babel/views.ts';
import { toRouteKey } from '../../ip/route-key.ts';
import type { Standing } from '../../report/uplinks.ts';
import { rivalRoutes, type Babel } from '../inputs/babel.ts';
import type { Gateway } from './gateway.ts';

/** Each standing has a range of metrics that starts here, so that any Babel router prefers the better. */
const LEAST_METRIC: Record<Standing, number> = {
  good: 0,
  degraded: 32_768,
  suspect: 40_960,
  backup: 49_152,
  reserve: 57_344,
};
const WORST_FIRST = Object.keys(LEAST_METRIC).reverse() as Standing[];

/**
 * Announced by a router whose IPv4 default is suspect. A higher metric would make routers in between move
 * open connections. No packet goes to this address, the dummy of RFC 7600.
 */
export const IPV4_SUSPECT = toRouteKey('192.0.0.8/32');

export function isWorse(standing: Standing, than: Standing): boolean {
  return LEAST_METRIC[standing] > LEAST_METRIC[than];
}

export function standingOfMetric(metric: number): Standing {
  return WORST_FIRST.find((standing) => metric >= LEAST_METRIC[standing]) ?? 'good';
}

/** Whether the router that announces this IPv4 default doubts it. */
export function isSuspectRoute({ routerId }: RouteView, babel: Babel): boolean {
  return rivalRoutes(babel, IPV4_SUSPECT).some((flag) => flag.routerId === routerId);
}

/** As its metric says it. */
export function standingOf({ verdict, uplink, family, excess }: Gateway): Standing {
  if (verdict === 'reserve') return 'reserve';
  if (uplink.config.backup) return 'backup';
  if (verdict === 'suspect' && family === 6) return 'suspect';
  return excess ? 'degraded' : 'good';
}

/** Keeps the order, and ends at most 1,024 above `exactUpTo`. */
function compress(metric: number, exactUpTo: number): number {
  return metric <= exactUpTo ? metric : exactUpTo + Math.ceil((metric - exactUpTo) / 64);
}

/** The uplink's `metric` within the range of its standing, of which over 6,000 is left for the way there. */
export function announcedMetric(gateway: Gateway): number {
  const standing = standingOf(gateway);
  const { metric } = gateway.uplink.config;
  return LEAST_METRIC[standing] + compress(metric, standing === 'good' ? 24_576 : 1024);
}
