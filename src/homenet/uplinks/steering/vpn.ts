// What a VPN's default route carried before sadrd ran must stay in the VPN. A default from a source prefix would
// take it out, whatever the metrics.
import { PROTOCOL_DHCP, PROTOCOL_RA, TABLE_MAIN, type KernelRoute } from '../../../fib/kernel-state.ts';
import type { Family } from '../../../ip/address.ts';
import { ANY, contains, prefixLength } from '../../../ip/prefix.ts';
import { isSourceSpecific, keyFamily, keySource, routeKey, type RouteKey } from '../../../ip/route-key.ts';
import { followsIsps, isInside } from '../../inputs/config.ts';
import { isDefault } from '../../inputs/system.ts';
import { isVpn } from '../../inputs/vpn.ts';
import { isIspInterface } from '../discovery.ts';
import { gatewayOf, type Routes, type SteeringInput } from './hops.ts';

/** An ISP's default that no section covers, or another router's in the home. */
function isInTheClear(route: KernelRoute, device: string, { config, system, babel }: SteeringInput): boolean {
  if (isVpn(device, system)) return false;
  const isLeased = route.protocol === PROTOCOL_RA || route.protocol === PROTOCOL_DHCP;
  return (
    isLeased ||
    system.interfacesOn(device).some(isIspInterface) ||
    isInside(config, device, system) ||
    babel.speaksBabel(device)
  );
}

/** The kernel's best plain default, if it is a VPN's. One that nothing shows to be anything else counts. */
function vpnDefault(family: Family, input: SteeringInput): KernelRoute | undefined {
  const route = input.system.winner(routeKey(ANY[family]));
  const device = input.system.links.get(route?.ifindex ?? 0)?.name;
  if (route?.type !== 'unicast' || device === undefined || gatewayOf(route, input.gateways)) return undefined;
  return isInTheClear(route, device, input) ? undefined : route;
}

function keepFamily(vpn: KernelRoute, input: SteeringInput, routes: Routes): void {
  const { config, system, choices, isps } = input;
  const others = system.defaults().filter(({ key, table }) => table === TABLE_MAIN && isSourceSpecific(key));
  const isCarried = (key: RouteKey): boolean =>
    isDefault(key) &&
    keyFamily(key) === keyFamily(vpn.key) &&
    !others.some((route) => contains(keySource(route.key), keySource(key)));
  // Packets from a WAN's own IPv4 address are the router's, such as the tunnel's own.
  const isWanAddress = (key: RouteKey): boolean =>
    keyFamily(key) === 4 && prefixLength(keySource(key)) === 32;
  for (const key of routes.keys()) if (isCarried(key) && !isWanAddress(key)) routes.delete(key);

  // A route of our own keeps Babel's for the same key out of the kernel.
  const keys = [
    ...choices.map(({ key }) => key),
    ...isps.map(({ prefix }) => routeKey(ANY[6], prefix)),
  ].filter(isSourceSpecific);
  if (vpn.metric > config.general.kernel_priority) keys.push(vpn.key);
  const { ifindex = 0, gateway, prefSrc } = vpn;
  for (const key of keys.filter(isCarried)) routes.set(key, { type: 'unicast', ifindex, gateway, prefSrc });
}

/** A plain Babel router, which has no `uplink` or `lan` section, keeps to RFC 9079's order. */
export function keepInVpn(input: SteeringInput, routes: Routes): void {
  if (!followsIsps(input.config)) return;
  for (const family of [4, 6] as const) {
    const vpn = vpnDefault(family, input);
    if (vpn) keepFamily(vpn, input, routes);
  }
}
