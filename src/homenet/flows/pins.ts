import type { PinConfig } from '../../config/config.ts';
import type { Gateway } from '../uplinks/gateway.ts';
import { isOwn, rankOf, type Exit, type OwnExit, type RouterExit } from './exits.ts';

/** In place of an uplink's name: the home's other routers, and none of this one's uplinks. */
export const OTHER_ROUTER = 'neighbour';

/** What a `pin` section means for new connections now. */
export interface Pin {
  readonly config: PinConfig;
  readonly ipv4: Exit | 'refused' | 'free';
  /** IPv6 cannot be moved, so it is refused on every exit but these. */
  readonly ipv6: readonly OwnExit[] | 'other-routers' | 'free';
}

/** With those of a section for the same device's other family, as `wan6` is to `wan`. */
export function gatewaysNamed(name: string, gateways: readonly Gateway[]): Gateway[] {
  const isNamed = ({ uplink }: Gateway): boolean =>
    [uplink.name, ...uplink.devices, ...uplink.interfaces.map((entry) => entry.name)].includes(name);
  const named = gateways.find(({ uplink }) => uplink.name === name) ?? gateways.find(isNamed);
  if (!named) return [];
  return gateways.filter(
    ({ uplink }) =>
      uplink === named.uplink || uplink.devices.some((one) => named.uplink.devices.includes(one)),
  );
}

export function resolvePin(config: PinConfig, own: readonly OwnExit[], routers: readonly RouterExit[]): Pin {
  const gateways = gatewaysNamed(
    config.uplink,
    own.map(({ gateway }) => gateway),
  );
  const elsewhere = gateways.length === 0 && config.uplink === OTHER_ROUTER;
  const exits: readonly Exit[] = elsewhere
    ? routers
    : own.filter(({ gateway }) => gateways.includes(gateway));
  const ipv4 = exits.filter(({ family }) => family === 4);
  const ipv6 = exits.filter(isOwn).filter(({ family }) => family === 6);
  if (config.strict) {
    // A failed line is still better than none, unless its connections are being ended.
    const exit = ipv4.find(({ works }) => works) ?? ipv4.find((one) => isOwn(one) && one.hop && !one.evicted);
    return { config, ipv4: exit ?? 'refused', ipv6: elsewhere ? 'other-routers' : ipv6 };
  }

  const best = Math.min(...[...own, ...routers].filter(({ family }) => family === 4).map(rankOf));
  const exit = ipv4.find((one) => one.works && rankOf(one) === best);
  // An uplink that has no IPv6 at all holds its hosts by IPv4.
  const hasIpv6 = ipv6.some(({ gateway }) => gateway.defaults.length > 0 && gateway.uplink.config.ipv6);
  const holdsIpv6 = hasIpv6 ? ipv6.some((one) => rankOf(one) === 0) : exit !== undefined;
  return {
    config,
    ipv4: exit ?? 'free',
    ipv6: !holdsIpv6 ? 'free' : elsewhere ? 'other-routers' : ipv6,
  };
}
