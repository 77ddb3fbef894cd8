// The kernel routes that make packets take the elected exits. None of them fights another program's
// route with a metric: a longer source prefix wins whatever the metrics are, and leaves that route alone.
import type { RouteView } from '../../babel/views.ts';
import { addressFamily, type Address, type Family } from '../../ip/address.ts';
import { UNREACHABLE, type Forwarding, type NextHop } from '../../ip/forwarding.ts';
import { ANY, containsAddress, prefixOf, toPrefix, type Prefix } from '../../ip/prefix.ts';
import {
  isSourceSpecific,
  keyDestination,
  keyFamily,
  keySource,
  routeKey,
  type RouteKey,
} from '../../ip/route-key.ts';
import { selectedRoute, type Babel } from '../inputs/babel.ts';
import type { Election } from './choice.ts';
import type { Lan } from '../lans/discovery.ts';
import { hasCarrier, type Exit } from './default-routes.ts';
import type { Path } from './tracking.ts';
import { halves, isUla } from '../../ip/subprefixes.ts';
import { probeTargets } from './probe-plan.ts';
import type { DeviceAddress, System } from '../inputs/system.ts';

const GLOBAL_UNICAST = toPrefix('2000::/3');
const NO_SOURCE_YET = routeKey(ANY[6], toPrefix('::/128'));

interface SteeringInput {
  readonly system: System;
  readonly babel: Babel;
  readonly paths: readonly Path[];
  readonly elections: readonly Election[];
  readonly lans: readonly Lan[];
  /** Source prefixes that had a default route and have none now. */
  readonly lost: readonly Prefix[];
}

type Routes = Map<RouteKey, Forwarding>;

function hopOf({ route, link }: Exit): NextHop {
  return { type: 'unicast', ifindex: link.ifindex, gateway: route.gateway, prefSrc: route.prefSrc };
}

function learnedHop(route: RouteView, { system, lans }: SteeringInput): NextHop | undefined {
  const link = system.linkNamed(route.ifname);
  if (!link) return undefined;
  const ipv4On = (ifindex: number): Address | undefined =>
    system.addresses(ifindex).find(({ address }) => addressFamily(address) === 4)?.address;
  // On a link with no IPv4 address the kernel might send this router's own packets from the dead WAN's.
  const needsSource = keyFamily(route.key) === 4 && ipv4On(link.ifindex) === undefined;
  const prefSrc = needsSource ? lans.map((lan) => ipv4On(lan.link.ifindex)).find(Boolean) : undefined;
  return { type: 'unicast', ifindex: link.ifindex, gateway: route.nextHop, prefSrc };
}

/** True when it overrules the kernel's own choice. */
function steer(election: Election, input: SteeringInput, routes: Routes): boolean {
  const { key, candidates, chosen, learned, incumbent } = election;
  if (!incumbent) {
    // With nothing better, a condemned uplink keeps its packets: the probes may be wrong.
    const exit = chosen ?? (learned ? undefined : candidates.find(hasCarrier));
    if (exit) routes.set(key, hopOf(exit));
    return false;
  }
  // A default that is no uplink's, a VPN's say, is not ours to overrule.
  const isOn = ({ path }: { path: Path }): boolean =>
    path.links.some(({ ifindex }) => ifindex === incumbent.ifindex);
  if (!candidates.some(isOn) || (chosen && isOn(chosen))) return false;
  const hop = chosen ? hopOf(chosen) : learned && learnedHop(learned, input);
  if (hop) for (const half of halves(keySource(key))) routes.set(routeKey(keyDestination(key), half), hop);
  return hop !== undefined;
}

function plainDefault(path: Path): Exit | undefined {
  return path.defaults.find((exit) => !isSourceSpecific(exit.key) && hasCarrier(exit));
}

/** Keeps other ISPs' sources off a plain IPv6 default (BCP 84). True when it refuses every unknown source. */
function guard({ system, babel, paths, elections, lost }: SteeringInput, routes: Routes): boolean {
  const incumbent = system.winner(routeKey(ANY[6]));
  const ipv6 = paths.filter(({ family }) => family === 6);
  const owner = ipv6.find(({ defaults }) => defaults.some(({ route }) => route === incumbent));
  if (!owner?.uplink.config.strict_source) return false;
  const knowsOwnSources = ipv6.some(({ prefixes }) => prefixes.length > 0);
  for (const source of knowsOwnSources ? [GLOBAL_UNICAST, ...lost] : lost) {
    const key = routeKey(ANY[6], source);
    const routed =
      elections.some((one) => one.key === key) || system.winner(key) || selectedRoute(babel, key);
    if (!routed) routes.set(key, UNREACHABLE);
  }
  if (knowsOwnSources) guardOwnSockets(owner, system, routes);
  return knowsOwnSources;
}

/**
 * The kernel routes a socket that has no source yet, picks a source, and does not look again. Where the WAN has
 * no address to pick, that could be another ISP's. So name one of ours, or fail, which makes it look again.
 */
function guardOwnSockets(owner: Path, system: System, routes: Routes): void {
  const isFit = ({ tentative, preferredUntil }: DeviceAddress): boolean => !tentative && preferredUntil > 0;
  const exit = plainDefault(owner);
  if (exit?.route.prefSrc || owner.addresses.some(isFit)) return;
  const isOurs = ({ address }: DeviceAddress): boolean =>
    owner.prefixes.some(({ prefix }) => !isUla(prefix) && containsAddress(prefix, address));
  const prefSrc = owner.trusted ? system.addresses().filter(isFit).find(isOurs)?.address : undefined;
  routes.set(NO_SOURCE_YET, exit && prefSrc ? { ...hopOf(exit), prefSrc } : UNREACHABLE);
}

/** Packets from a WAN's own address leave by that WAN, wherever the plain default leads. */
function pinWanAddresses(path: Path, system: System, routes: Routes): void {
  const exit = plainDefault(path);
  if (!exit) return;
  for (const { address, length } of path.addresses) {
    if (path.prefixes.some(({ prefix }) => containsAddress(prefix, address))) continue;
    const key = routeKey(ANY[path.family], prefixOf(address, path.family === 4 ? 32 : Math.max(length, 64)));
    if (!system.winner(key) && !routes.has(key)) routes.set(key, hopOf(exit));
  }
}

/** No key is more specific than one address to one address, so nothing can divert a probe. */
function pinProbes(path: Path, routes: Routes): void {
  if (path.probe?.source === undefined) return;
  for (const target of probeTargets(path)) {
    routes.set(routeKey(prefixOf(target), prefixOf(path.probe.source)), hopOf(path.probe.exit));
  }
}

export function steeringRoutes(input: SteeringInput): Routes {
  const routes: Routes = new Map();
  const contested = new Set<Family>();
  for (const election of input.elections)
    if (steer(election, input, routes)) contested.add(keyFamily(election.key));
  if (guard(input, routes)) contested.add(6);
  for (const path of input.paths) {
    const rivals = input.paths.filter(
      (other) =>
        other.family === path.family && other.uplink.families.includes(other.family) && plainDefault(other),
    );
    if (contested.has(path.family) || rivals.length > 1) pinWanAddresses(path, input.system, routes);
    pinProbes(path, routes);
  }
  return routes;
}
