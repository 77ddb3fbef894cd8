// DNS queries for the ISPs' resolvers: each goes by its own uplink, or to a stand-in.
import { formatAddress, type Address, type Family } from '../../../ip/address.ts';
import { devicesOf } from '../exits.ts';
import { ipv4Exits, ownIpv4 } from '../state.ts';
import type { Context } from './context.ts';
import { addressIn, deviceIn, DNS, rule, type Chain, type Part } from './syntax.ts';

/** After the firewall's own destination NAT, which may send every query to a filter. */
const PRIORITY = -99;

export function routeQueries(context: Context): Part[] {
  const routed = [...context.resolvers.routed];
  return ownIpv4(context).map((exit) => {
    const addresses = routed.filter(([, owner]) => owner === exit).map(([address]) => address);
    return rule(addressIn(4, 'daddr', addresses), DNS, context.forceBy(exit));
  });
}

/** A probe must go where it was sent, or a dead line would pass for a live one. */
export function spareProbes({ own }: Context): Part[] {
  return own.map(({ family, gateway: { probe, uplink } }) => {
    const { track_method: method, track_ip: targets, track_port: port } = uplink.config;
    const isQuery = method === 'dns' || (method === 'tcp' && port === 53);
    const source = isQuery && probe?.source !== undefined && addressIn(family, 'saddr', [probe.source]);
    return rule(
      source,
      addressIn(family, 'daddr', targets),
      method === 'dns' ? `udp dport ${port ?? 53}` : DNS,
      'accept',
    );
  });
}

/** The router's own queries that would get no answer. */
function refuseQueries({ dns, resolvers: { refused, confined } }: Context): Part[] {
  const refuse = (family: Family, addresses: readonly Address[], condition: Part = ''): Part => {
    const port = dns.refusingPorts[family];
    const redirect = port !== undefined && `udp dport 53 redirect to :${port}`;
    return rule(addressIn(family, 'daddr', addresses), condition, redirect);
  };
  return [
    refuse(4, refused),
    refuse(6, refused),
    ...[...confined].map(([address, exits]) => refuse(6, [address], deviceIn('oif !=', devicesOf(exits)))),
  ];
}

export function nameChains(context: Context): Chain[] {
  const { own, resolvers } = context;
  const { replaced, standIn, refused, confined, bypassesOwnServer } = resolvers;
  if (replaced.length + refused.length + confined.size === 0 && !bypassesOwnServer) return [];
  const toStandIn = standIn !== undefined && `dnat ip to ${formatAddress(standIn)}`;
  const replace = rule(addressIn(4, 'daddr', replaced), DNS, toStandIn);
  const exits = devicesOf([...own, ...context.routers]);
  const notFromStandIn = standIn !== undefined && addressIn(4, 'saddr !=', [standIn]);
  const forwarded = [
    rule(deviceIn('iif', devicesOf(own)), 'accept'),
    bypassesOwnServer && rule(notFromStandIn, DNS, 'fib daddr type local', toStandIn),
    rule(replace && deviceIn('fib daddr . mark oif', devicesOf(ipv4Exits(context))), replace),
  ];
  const ownQueries = [
    rule(deviceIn('oif !=', exits), 'accept'),
    ...spareProbes(context),
    replace,
    ...refuseQueries(context),
  ];
  return [
    { name: 'forwarded_queries', hook: `type nat hook prerouting priority ${PRIORITY}`, rules: forwarded },
    { name: 'own_queries', hook: `type nat hook output priority ${PRIORITY}`, rules: ownQueries },
  ];
}
