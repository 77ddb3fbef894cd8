// An unbound IPv6 socket is routed first with no source. If that finds a route, the kernel picks a source to go with
// it and does not look again; if not, it picks any source, and routes by that. Neither pick knows which ISP works.
import type { KernelRoute } from '../../../fib/kernel-state.ts';
import { UNREACHABLE, type NextHop } from '../../../ip/forwarding.ts';
import { ANY, containsAddress, prefixOf, toPrefix } from '../../../ip/prefix.ts';
import { keySource, routeKey } from '../../../ip/route-key.ts';
import { selectedRoute } from '../../inputs/babel.ts';
import { followsIsps } from '../../inputs/config.ts';
import type { DeviceAddress } from '../../inputs/system.ts';
import { hasCarrier } from '../default-routes.ts';
import type { Gateway } from '../gateway.ts';
import type { Isp } from '../isp.ts';
import { gatewayOf, GLOBAL_UNICAST, hopOf, learnedHop, type Routes, type SteeringInput } from './hops.ts';

const NO_SOURCE_YET = routeKey(ANY[6], toPrefix('::/128'));

/** An address of this router's that works, and the way for packets from it. */
interface Source {
  readonly held: DeviceAddress;
  readonly hop: NextHop;
}

function isPreferred({ preferredUntil }: DeviceAddress): boolean {
  return preferredUntil > 0;
}

function hopFrom({ prefix }: Isp, input: SteeringInput): NextHop | undefined {
  const key = routeKey(ANY[6], prefix);
  const chosen = input.choices.find((choice) => choice.key === key)?.chosen;
  const learned = selectedRoute(input.babel, key);
  return chosen ? hopOf(chosen) : learned && learnedHop(learned, input);
}

/** Best first: in the nearest ISP's prefix, then a WAN's own, which its ISP may not route, then deprecated ones. */
function workingSources(addresses: readonly DeviceAddress[], input: SteeringInput): Source[] {
  const { isps, gateways } = input;
  const working = isps.filter(({ state, avoided }) => state === 'up' && !avoided);
  const delegated = working
    .sort((a, b) => a.exit.metric - b.exit.metric)
    .flatMap((isp) => {
      const hop = hopFrom(isp, input);
      return addresses.flatMap((held) =>
        hop && containsAddress(isp.prefix, held.address) ? { held, hop } : [],
      );
    });
  const wans = gateways
    .filter(
      ({ usable, uplink }) =>
        usable && !isps.some(({ avoided, exit }) => avoided && exit.uplink === uplink.name),
    )
    .flatMap((gateway) =>
      gateway.addresses.flatMap((held) => {
        const via = gateway.defaults.find(
          (one) => hasCarrier(one) && containsAddress(keySource(one.key), held.address),
        );
        const isWans =
          addresses.includes(held) && !isps.some(({ prefix }) => containsAddress(prefix, held.address));
        return via && isWans ? { held, hop: hopOf(via) } : [];
      }),
    );
  return [...delegated, ...wans].sort((a, b) => Number(isPreferred(b.held)) - Number(isPreferred(a.held)));
}

/** The addresses among which the kernel would choose; those on the route's own device come first (RFC 6724). */
function kernelPicks(addresses: readonly DeviceAddress[], plain: KernelRoute | undefined): DeviceAddress[] {
  if (plain?.prefSrc) return addresses.filter(({ address }) => address === plain.prefSrc);
  const preferred = addresses.some(isPreferred) ? addresses.filter(isPreferred) : [...addresses];
  const onDevice = preferred.filter(({ ifindex }) => ifindex === plain?.ifindex);
  return onDevice.length > 0 ? onDevice : preferred;
}

/** It is out of use, and no tunnel of its ISP's, such as DS-Lite, depends on it. */
function isOutOfUse(
  { family, health, verdict, uplink, defaults }: Gateway,
  { gateways }: SteeringInput,
): boolean {
  const ipv4 = gateways.find((one) => one.uplink === uplink && one.family === 4);
  const tunnelled = ipv4?.defaults.some(({ link }) => !defaults.some((own) => own.link === link));
  return family === 6 && !tunnelled && (health === 'down' || health === 'damped' || verdict === 'reserve');
}

/** With nowhere else to go they are left alone, since the probes may be wrong. */
function refuseDeadSources(addresses: readonly DeviceAddress[], input: SteeringInput, routes: Routes): void {
  const { gateways, choices, isps, babel } = input;
  const hasOtherWay =
    choices.some(({ chosen }) => chosen) ||
    isps.some(({ state }) => state === 'up') ||
    selectedRoute(babel, routeKey(ANY[4]));
  if (!hasOtherWay) return;
  for (const gateway of gateways.filter((one) => isOutOfUse(one, input))) {
    const isItsOwn = (held: DeviceAddress): boolean =>
      gateway.addresses.includes(held) ||
      gateway.prefixes.some(({ prefix }) => containsAddress(prefix, held.address));
    // A default would not do: netifd has one from the WAN's address, and nothing is longer than that.
    for (const { address } of addresses.filter(isItsOwn))
      routes.set(routeKey(GLOBAL_UNICAST, prefixOf(address)), UNREACHABLE);
  }
}

/** Makes the router's own IPv6 connections take a source address that works, or fail at once. */
export function steerOwnSockets(input: SteeringInput, routes: Routes): void {
  const { config, system, babel, gateways, isps, holdsConnections } = input;
  const plain = system.winner(routeKey(ANY[6]));
  const owner = plain && gatewayOf(plain, gateways);
  // A plain default that is no uplink's may take any source.
  if (plain && !owner?.uplink.config.strict_source) return;
  if (!followsIsps(config) && selectedRoute(babel, routeKey(ANY[6]))) return;

  const addresses = system
    .addresses()
    .filter(({ address, tentative }) => !tentative && containsAddress(GLOBAL_UNICAST, address));
  const sources = workingSources(addresses, input);
  // After a plain default it does not look again, so the source must be of that default's ISP.
  const fits = (held: DeviceAddress): boolean =>
    sources.some((source) => source.held === held && (!plain || source.hop.ifindex === plain.ifindex));
  const picks = kernelPicks(addresses, plain);
  const best =
    sources.find(({ held, hop }) => isPreferred(held) && hop.ifindex === plain?.ifindex) ?? sources[0];
  if (best && !picks.every(fits)) routes.set(NO_SOURCE_YET, { ...best.hop, prefSrc: best.held.address });
  else if (!best && plain && (isps.length > 0 || !owner?.usable)) routes.set(NO_SOURCE_YET, UNREACHABLE);

  // The ruleset does this where there is one, and it needs a route to reset the open connections.
  const dead = addresses.filter((held) => !sources.some((source) => source.held === held));
  if (!holdsConnections) refuseDeadSources(dead, input, routes);
}
