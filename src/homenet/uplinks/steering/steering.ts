// The kernel routes that make packets take the chosen gateways. None of them fights another program's
// route with a metric: a longer source prefix wins whatever the metrics are, and leaves that route alone.
import type { Family } from '../../../ip/address.ts';
import { UNREACHABLE, type Forwarding } from '../../../ip/forwarding.ts';
import { ANY, containsAddress, prefixOf } from '../../../ip/prefix.ts';
import { keyDestination, keyFamily, keySource, routeKey, type RouteKey } from '../../../ip/route-key.ts';
import { halves } from '../../../ip/subprefixes.ts';
import { selectedRoute } from '../../inputs/babel.ts';
import type { Choice, GatewayRoute } from '../choice.ts';
import { hasCarrier } from '../default-routes.ts';
import type { Gateway } from '../gateway.ts';
import { isShared, probeTargets } from '../health/probe-plan.ts';
import { GLOBAL_UNICAST, hopOf, learnedHop, plainDefault, type Routes, type SteeringInput } from './hops.ts';
import { steerOwnSockets } from './own-sockets.ts';
import { keepInVpn } from './vpn.ts';

function isReserve({ gateway }: GatewayRoute): boolean {
  return gateway.verdict === 'reserve';
}

/** With nothing better, a failed uplink keeps its packets, since the probes may be wrong. A reserve gets none. */
function lastResort({ key, ranked }: Choice, { holdsConnections }: SteeringInput): Forwarding | undefined {
  // The ruleset refuses a reserve's IPv6, and can reset the router's own TCP only if that has a route.
  const isRefused = holdsConnections && keyFamily(key) === 6;
  const failed = ranked.find((own) => hasCarrier(own) && (isRefused || !isReserve(own)));
  if (failed) return hopOf(failed);
  return ranked.some(isReserve) ? UNREACHABLE : undefined;
}

function overrule(key: RouteKey, hop: Forwarding, routes: Routes): void {
  for (const half of halves(keySource(key))) routes.set(routeKey(keyDestination(key), half), hop);
}

/** True when it overrules the kernel's own choice. */
function steer(choice: Choice, input: SteeringInput, routes: Routes): boolean {
  const { key, ranked, chosen, announced, learned, kernelBest } = choice;
  const hop = chosen ? hopOf(chosen) : learned && learnedHop(learned, input);
  if (!kernelBest) {
    // Babel installs its selected route itself.
    const own = learned && !announced ? undefined : (hop ?? lastResort(choice, input));
    if (own) routes.set(key, own);
    return false;
  }
  // A default that is no uplink's, a VPN's say, is not ours to overrule.
  const isOn = ({ gateway }: { gateway: Gateway }): boolean =>
    gateway.links.some(({ ifindex }) => ifindex === kernelBest.ifindex);
  if (!ranked.some(isOn) || (chosen && isOn(chosen))) return false;
  const better = hop ?? (ranked.filter(isOn).some(isReserve) ? lastResort(choice, input) : undefined);
  if (better) overrule(key, better, routes);
  return better !== undefined;
}

/** Keeps other ISPs' sources off a plain IPv6 default (BCP 84). True when it refuses every unknown source. */
function guard({ system, babel, gateways, choices, isps }: SteeringInput, routes: Routes): boolean {
  const kernelBest = system.winner(routeKey(ANY[6]));
  const ipv6 = gateways.filter(({ family }) => family === 6);
  const owner = ipv6.find(({ defaults }) => defaults.some(({ route }) => route === kernelBest));
  if (!owner?.uplink.config.strict_source) return false;
  const lost = isps.filter(({ state }) => state !== 'up').map(({ prefix }) => prefix);
  const knowsOwnSources = ipv6.some(({ prefixes }) => prefixes.length > 0);
  for (const source of knowsOwnSources ? [GLOBAL_UNICAST, ...lost] : lost) {
    const key = routeKey(ANY[6], source);
    const routed = choices.some((one) => one.key === key) || system.winner(key) || selectedRoute(babel, key);
    if (!routed) routes.set(key, UNREACHABLE);
  }
  return knowsOwnSources;
}

/** Packets from a WAN's own address leave by that WAN, wherever the plain default leads. */
function pinWanAddresses(gateway: Gateway, { system, gateways }: SteeringInput, routes: Routes): void {
  const via = plainDefault(gateway);
  if (!via) return;
  for (const { address, length } of gateway.addresses) {
    if (gateway.prefixes.some(({ prefix }) => containsAddress(prefix, address))) continue;
    if (isShared(address, gateways)) continue;
    const key = routeKey(
      ANY[gateway.family],
      prefixOf(address, gateway.family === 4 ? 32 : Math.max(length, 64)),
    );
    if (!system.winner(key) && !routes.has(key)) routes.set(key, hopOf(via));
  }
}

/** No key is more specific than one address to one address, so no route can divert a probe. */
function pinProbes(gateway: Gateway, routes: Routes): void {
  if (gateway.probe?.source === undefined || gateway.probe.shared) return;
  for (const target of probeTargets(gateway)) {
    routes.set(routeKey(prefixOf(target), prefixOf(gateway.probe.source)), hopOf(gateway.probe.via));
  }
}

export function steeringRoutes(input: SteeringInput): Routes {
  const routes: Routes = new Map();
  const overruled = new Set<Family>();
  for (const choice of input.choices) if (steer(choice, input, routes)) overruled.add(keyFamily(choice.key));
  if (guard(input, routes)) overruled.add(6);
  for (const gateway of input.gateways) {
    const withPlainDefault = input.gateways.filter(
      (other) =>
        other.family === gateway.family &&
        other.uplink.families.includes(other.family) &&
        plainDefault(other),
    );
    if (overruled.has(gateway.family) || withPlainDefault.length > 1) pinWanAddresses(gateway, input, routes);
    pinProbes(gateway, routes);
  }
  steerOwnSockets(input, routes);
  keepInVpn(input, routes);
  return routes;
}
