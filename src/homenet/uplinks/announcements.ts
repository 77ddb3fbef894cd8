import { ANY } from '../../ip/prefix.ts';
import { isSourceSpecific, routeKey, type RouteKey } from '../../ip/route-key.ts';
import { INFINITY } from '../../wire/tlv.ts';
import type { Choice } from './choice.ts';
import { hasCarrier } from './default-routes.ts';
import type { Gateway } from './gateway.ts';
import { announcedMetric, IPV4_SUSPECT } from './standing.ts';

/** The default routes that a gateway announces. */
export function announcedBy(gateway: Gateway, choices: readonly Choice[]): RouteKey[] {
  const keys = choices.filter(({ announced }) => announced?.gateway === gateway).map(({ key }) => key);
  if (gateway.family === 4 || !gateway.uplink.config.plain_default || !gateway.usable) return keys;
  const hasPlain = gateway.defaults.some((route) => hasCarrier(route) && !isSourceSpecific(route.key));
  return keys.length > 0 || hasPlain ? [...keys, routeKey(ANY[6])] : keys;
}

/** Key to metric. A withdrawn default has an infinite one, so that no `redistribute` filter revives it. */
export function announcedDefaults(
  gateways: readonly Gateway[],
  choices: readonly Choice[],
): Map<RouteKey, number> {
  const wanted = new Map<RouteKey, number>(choices.map(({ key }) => [key, INFINITY]));
  for (const gateway of gateways) {
    for (const key of announcedBy(gateway, choices)) {
      wanted.set(key, Math.min(announcedMetric(gateway), wanted.get(key) ?? INFINITY));
    }
  }
  const ipv4 = choices.find(({ key }) => key === routeKey(ANY[4]));
  // Not while another uplink of ours takes the new connections.
  if ((ipv4?.chosen ?? ipv4?.announced)?.gateway.verdict === 'suspect') wanted.set(IPV4_SUSPECT, 0);
  return wanted;
}
