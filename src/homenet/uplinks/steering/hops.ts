import type { RouteView } from '../../../babel/views.ts';
import type { KernelRoute } from '../../../fib/kernel-state.ts';
import { addressFamily, type Address } from '../../../ip/address.ts';
import type { Forwarding, NextHop } from '../../../ip/forwarding.ts';
import { toPrefix } from '../../../ip/prefix.ts';
import { isSourceSpecific, keyFamily, type RouteKey } from '../../../ip/route-key.ts';
import { lanSection } from '../../inputs/config.ts';
import type { Inputs } from '../../inputs/inputs.ts';
import type { Choice } from '../choice.ts';
import { hasCarrier, type DefaultRoute } from '../default-routes.ts';
import type { Gateway } from '../gateway.ts';
import type { Isp } from '../isp.ts';

export interface SteeringInput extends Inputs {
  readonly gateways: readonly Gateway[];
  readonly choices: readonly Choice[];
  readonly isps: readonly Isp[];
  /** The nftables table is in force. */
  readonly holdsConnections: boolean;
}

export type Routes = Map<RouteKey, Forwarding>;

export function hopOf({ route, link }: DefaultRoute): NextHop {
  return { type: 'unicast', ifindex: link.ifindex, gateway: route.gateway, prefSrc: route.prefSrc };
}

export function learnedHop(route: RouteView, { config, system }: SteeringInput): NextHop | undefined {
  const link = system.linkNamed(route.ifname);
  if (!link) return undefined;
  const ipv4On = (ifindex: number): Address | undefined =>
    system.addresses(ifindex).find(({ address }) => addressFamily(address) === 4)?.address;
  // On a link with no IPv4 address the kernel might send this router's own packets from the dead WAN's.
  const needsSource = keyFamily(route.key) === 4 && ipv4On(link.ifindex) === undefined;
  const lans = [...system.links.values()].filter(({ name, up }) => up && lanSection(config, name, system));
  const prefSrc = needsSource ? lans.map(({ ifindex }) => ipv4On(ifindex)).find(Boolean) : undefined;
  return { type: 'unicast', ifindex: link.ifindex, gateway: route.nextHop, prefSrc };
}

export function plainDefault(gateway: Gateway): DefaultRoute | undefined {
  return gateway.defaults.find((via) => !isSourceSpecific(via.key) && hasCarrier(via));
}

/** The gateway whose device a kernel route leaves by. */
export function gatewayOf(route: KernelRoute, gateways: readonly Gateway[]): Gateway | undefined {
  const family = keyFamily(route.key);
  return gateways.find(
    (one) =>
      one.family === family &&
      one.uplink.families.includes(family) &&
      one.links.some(({ ifindex }) => ifindex === route.ifindex),
  );
}

export const GLOBAL_UNICAST = toPrefix('2000::/3');
