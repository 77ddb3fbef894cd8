// An exit is a way out of this router: one of its gateways, or another router that has an IPv4 default.
import { parseAddress, type Address, type Family } from '../../ip/address.ts';
import type { NextHop } from '../../ip/forwarding.ts';
import { prefixOf, type Prefix } from '../../ip/prefix.ts';
import { lanSection } from '../inputs/config.ts';
import type { Inputs } from '../inputs/inputs.ts';
import type { System } from '../inputs/system.ts';
import { hasCarrier, isEnabled, type DefaultRoute } from '../uplinks/default-routes.ts';
import type { Gateway } from '../uplinks/gateway.ts';
import { ABSENCE, type OtherRouter } from './other-routers.ts';

export interface Device {
  readonly name: string;
  /** While it exists. */
  readonly ifindex: number | undefined;
}

export function deviceNamed(name: string, system: System): Device {
  return { name, ifindex: system.linkNamed(name)?.ifindex };
}

interface Common {
  /** The uplink's name, or `router` and a router-id. */
  readonly name: string;
  /** Its number in marks, which the two families of an uplink share. */
  readonly number: number;
  readonly family: Family;
  readonly devices: readonly Device[];
  /** Where its marked IPv4 packets go, while there is a route. */
  readonly hop: NextHop | undefined;
  /** It can take new connections. */
  readonly works: boolean;
  /** Its connections must end or move. With nowhere to go they stay, since the probes may be wrong. */
  readonly evicted: boolean;
}

export interface OwnExit extends Common {
  readonly gateway: Gateway;
  /** The subnets of the WAN, where the modem is. */
  readonly onLink: readonly Prefix[];
  /** The WAN's addresses that no other uplink has too. */
  readonly addresses: readonly Address[];
}

export interface RouterExit extends Common {
  readonly router: OtherRouter;
  /** It has withdrawn its default. TCP stays, which that router can reset; all else moves. */
  readonly keepsOnlyTcp: boolean;
  /** Hosts are on the link to it, so its replies would reach them behind this router's back. */
  readonly sharesLan: boolean;
}

export type Exit = OwnExit | RouterExit;

export function routerName({ routerId }: OtherRouter): string {
  return `router ${routerId}`;
}

function wayOut({ family, announceable, defaults }: Gateway): DefaultRoute | undefined {
  return (family === 4 ? announceable : defaults).find(hasCarrier);
}

export function works(gateway: Gateway): boolean {
  return gateway.usable && wayOut(gateway) !== undefined;
}

/** IPv6 that merely has no prefix to announce may still be in use, behind a relay or NAT66. */
function hasFailed(gateway: Gateway): boolean {
  const { family, health } = gateway;
  return family === 4 ? !works(gateway) : health === 'down' || health === 'damped' || !isEnabled(gateway);
}

export function ownExit(
  gateway: Gateway,
  number: number,
  devices: readonly Device[],
  all: readonly Gateway[],
  hasOtherWay: boolean,
): OwnExit {
  const way = gateway.family === 4 ? wayOut(gateway) : undefined;
  const others = all.filter((other) => other !== gateway).flatMap(({ addresses }) => addresses);
  return {
    name: gateway.uplink.name,
    number,
    family: gateway.family,
    devices,
    hop: way && { type: 'unicast', ifindex: way.link.ifindex, gateway: way.route.gateway },
    works: works(gateway),
    evicted: gateway.verdict === 'reserve' || (hasOtherWay && hasFailed(gateway)),
    gateway,
    onLink: [...new Set(gateway.addresses.map(({ address, length }) => prefixOf(address, length)))],
    addresses: gateway.addresses
      .map(({ address }) => address)
      .filter((address) => !others.some((other) => other.address === address)),
  };
}

export function routerExit(
  router: OtherRouter,
  number: number,
  hasOtherWay: boolean,
  { config, system, clock }: Inputs,
): RouterExit {
  const link = system.linkNamed(router.ifname);
  const isUp = link !== undefined && link.up && link.carrier;
  const isGone = !isUp || (router.lostAt !== undefined && clock.reached(router.lostAt + ABSENCE));
  return {
    name: routerName(router),
    number,
    family: 4,
    devices: [deviceNamed(router.ifname, system)],
    hop: isUp ? { type: 'unicast', ifindex: link.ifindex, gateway: parseAddress(router.nextHop) } : undefined,
    works: isUp && router.offers,
    evicted: isGone && hasOtherWay,
    router,
    keepsOnlyTcp: !router.offers && hasOtherWay,
    sharesLan: lanSection(config, router.ifname, system) !== undefined,
  };
}

export function isOwn(exit: Exit): exit is OwnExit {
  return 'gateway' in exit;
}

export function devicesOf(exits: readonly Exit[]): Device[] {
  return exits.flatMap(({ devices }) => devices);
}

/** Lower is better for a new connection. */
export function rankOf(exit: Exit): number {
  if (!exit.works) return Infinity;
  return isOwn(exit) ? ['up', 'degraded', 'suspect'].indexOf(exit.gateway.verdict) : 0;
}
