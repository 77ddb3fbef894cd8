// The router's own packets. They have been routed once already, and a new mark has them routed again.
import { toPrefix } from '../../../ip/prefix.ts';
import { devicesOf, type OwnExit } from '../exits.ts';
import { ipv4Exits, ownIpv4 } from '../state.ts';
import type { Context } from './context.ts';
import { routeQueries, spareProbes } from './names.ts';
import { holdOpen, resetEvicted } from './open-connections.ts';
import {
  addressIn,
  deviceIn,
  FROM_OPENER,
  inFamily,
  oneOf,
  prefixIn,
  rule,
  TO_OPENER,
  type Chain,
} from './syntax.ts';

const LINK_SCOPE = ['224.0.0.0/3', 'fe80::/10', 'ff00::/8'].map(toPrefix);
/** By number, since nft looks some names up in /etc/protocols, which a container may lack. */
const ICMP = { 4: 1, 6: 58 };
const DHCP_SERVER = { 4: 67, 6: 547 };
/** A VPN's rule may compare the whole mark, so a packet that another program has marked gets none of ours. */
const UNMARKED = 'meta mark 0';

function leaveName({ family, number }: OwnExit): string {
  return `leave_${number}_ipv${family}`;
}

/** For a packet that is about to take an evicted line. The lease, the modem and probes of any kind still may. */
function leave(exit: OwnExit, context: Context): Chain {
  const { family, onLink, gateway } = exit;
  const { marks, connection, chosen } = context;
  const { track_method: method, track_port: port = 53, track_ip: targets } = gateway.uplink.config;
  // An IPv6 socket that names no source may be given this line's address, where the home has no other.
  const onPurpose = family === 6 ? addressIn(6, 'daddr', targets) : '';
  const rules = [
    rule(prefixIn(family, 'daddr', [...onLink, ...LINK_SCOPE]), 'accept'),
    rule(context.isSpared, 'accept'),
    ...holdOpen(context, context.forceBy).map((hold) => family === 4 && rule(UNMARKED, hold)),
    rule(oneOf('udp dport', [DHCP_SERVER[family], ...(method === 'dns' ? [port] : [])]), 'accept'),
    rule('tcp flags & (syn | ack) == syn', onPurpose, connection.set(marks.spared), 'accept'),
    `meta l4proto ${ICMP[family]} accept`,
    family === 4 && rule('meta l4proto != tcp', FROM_OPENER, UNMARKED, chosen && context.forceBy(chosen)),
    // A tunnel of the ISP's, such as DS-Lite, belongs to the other family.
    'meta l4proto { tcp, udp } jump refuse',
  ];
  return { name: leaveName(exit), rules };
}

function output(context: Context, evicted: readonly OwnExit[]): Chain {
  const { marks, connection, routers } = context;
  const isSteered = rule(UNMARKED, deviceIn('oif', devicesOf(ipv4Exits(context))));
  const onRouterLink = deviceIn('oif', devicesOf(routers));
  const rules = [
    'meta oiftype loopback accept',
    // A redirect would move the host's open connections, and keep them with the other router for minutes.
    rule(onRouterLink, 'icmp type redirect', connection.is(marks.home), 'accept'),
    rule(onRouterLink, 'icmp type redirect drop'),
    'icmp type echo-request accept',
    ...spareProbes(context),
    rule(UNMARKED, inFamily(4), TO_OPENER, 'jump answer'),
    ...routeQueries(context).map((query) => rule(isSteered, query)),
    // `oif` is still the device of the resolver that was asked for.
    rule(FROM_OPENER, 'ct status dnat accept'),
    ...evicted.map((exit) =>
      rule(deviceIn('oif', exit.devices), inFamily(exit.family), `goto ${leaveName(exit)}`),
    ),
    rule(TO_OPENER, 'accept'),
    ...resetEvicted(context, ownIpv4(context)),
    ...resetEvicted(context, routers, deviceIn('oif', devicesOf(ownIpv4(context)))),
    rule(isSteered, 'jump stay'),
  ];
  return { name: 'output', hook: 'type route hook output priority -90', rules };
}

export function ownPacketChains(context: Context): Chain[] {
  const evicted = context.own.filter((exit) => exit.evicted);
  return [...evicted.map((exit) => leave(exit, context)), output(context, evicted)];
}
