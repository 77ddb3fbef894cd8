// Packets that come to the router: they are marked before they are routed, and checked afterwards.
import { formatAddress } from '../../../ip/address.ts';
import { devicesOf, type OwnExit, type RouterExit } from '../exits.ts';
import { ipv4Exits, ownIpv4 } from '../state.ts';
import type { Context } from './context.ts';
import { routeQueries } from './names.ts';
import { resetEvicted } from './open-connections.ts';
import {
  addressIn,
  deviceIn,
  FIRST_PACKET,
  FROM_OPENER,
  inFamily,
  oneOf,
  prefixIn,
  rule,
  TCP,
  TO_OPENER,
  type Chain,
  type Part,
} from './syntax.ts';

/** After destination NAT, and after the marks of pbr and of VPNs. */
const PREROUTING = 'type filter hook prerouting priority -90';

/** A connection whose far end has a route of its own, and not only a default, is not ours to steer. */
function sortBy(field: 'saddr' | 'daddr', { marks, packet, connection }: Context): Chain {
  const test = rule(packet.set(marks.home), `fib ${field} . mark oif exists`, connection.set(marks.home));
  return { name: `sort_by_${field}`, rules: [test, packet.set(0)] };
}

function arrivalName({ family, number }: OwnExit): string {
  return `in_by_${number}_ipv${family}`;
}

/** Notes the WAN of an inbound connection. One that comes in by a condemned line shows that it can work. */
function arrival(exit: OwnExit, { marks, connection }: Context): Chain {
  const name = arrivalName(exit);
  if (exit.family === 6)
    return { name, rules: [exit.evicted && rule('ct state new', connection.set(marks.spared))] };
  const mark = marks.inboundBy(exit.number);
  const rules = [
    rule(TO_OPENER, 'accept'),
    rule(connection.is(0), prefixIn(4, 'saddr !=', exit.onLink) || '', 'jump sort_by_saddr'),
    rule(connection.is(marks.home), 'accept'),
    rule(connection.isNot(mark + marks.spared), connection.set(mark)),
    exit.evicted && rule('ct state new', connection.set(mark + marks.spared)),
  ];
  return { name, rules };
}

/** A connection that is older than this table tells its uplink by the address that NAT gave it. */
function adopt(context: Context): Chain {
  const { marks, connection } = context;
  const rules = ownIpv4(context).flatMap(({ addresses, number }) => {
    const wan = addresses.map(formatAddress);
    return [
      rule(FROM_OPENER, oneOf('ct reply ip daddr', wan), connection.set(marks.outboundBy(number))),
      rule(TO_OPENER, oneOf('ct original ip daddr', wan), connection.set(marks.inboundBy(number))),
    ];
  });
  return { name: 'adopt', rules: ['jump sort_by_daddr', rule(connection.isNot(0), 'return'), ...rules] };
}

function share({ draws, sendBy }: Context): Part[] {
  return draws.flatMap(({ seed, total, shares }) =>
    shares.map(({ exit, first, last }) => {
      const hash = `jhash ip saddr . ip daddr mod ${total} seed ${seed}`;
      const drawn =
        shares.length === 1 && last - first + 1 === total ? '' : `${hash} >= ${first} ${hash} <= ${last}`;
      // Another program's mark may have chosen the uplink already.
      return rule(FIRST_PACKET, 'meta mark 0', drawn, sendBy(exit));
    }),
  );
}

/**
 * NAT forgets a WAN's connections when it goes down. One that another router passed here would then go back to
 * it, from that router's own address, and be dropped without a word.
 */
function resetForgotten({ devices, hop }: RouterExit): Part {
  const fromIt = addressIn(4, 'saddr', hop?.gateway === undefined ? [] : [hop.gateway]);
  return rule(
    fromIt,
    FIRST_PACKET,
    'tcp flags & syn == 0',
    deviceIn('fib daddr oif', devices),
    'jump refuse',
  );
}

/** IPv4 from the home. What a VPN carries, or any device that is no exit, is left alone. */
function outbound(context: Context): Chain {
  const { marks, connection, routers, chosen } = context;
  const exits = ipv4Exits(context);
  const evicted = ownIpv4(context).filter((exit) => exit.evicted);
  const withdrawn = routers.filter(({ keepsOnlyTcp, sharesLan }) => keepsOnlyTcp && !sharesLan);
  const rules = [
    ...resetEvicted(context, exits),
    // A router in between has sent it back.
    ...withdrawn.map((exit) =>
      rule(deviceIn('iif', exit.devices), context.wentOutBy(exit), TCP, 'jump refuse'),
    ),
    rule(deviceIn('fib daddr . mark oif !=', devicesOf(exits)) || '', 'accept'),
    rule(connection.is(0), 'jump adopt'),
    context.pins.length > 0 && rule(connection.isNot(marks.home), 'jump pins_ipv4'),
    ...routeQueries(context),
    rule(connection.is(marks.home), 'accept'),
    ...routers.map(resetForgotten),
    'jump stay',
    ...share(context),
    // At failback the route may return a moment before this table is replaced.
    rule('meta mark 0', deviceIn('fib daddr oif', devicesOf(evicted)), chosen && context.sendBy(chosen)),
  ];
  return { name: 'outbound', rules };
}

function prerouting(context: Context): Chain {
  const { own, packet, connection, prefixes } = context;
  const rules = [
    // wg-quick copies the whole connection mark to the packet.
    packet.set(0),
    ...own.map((exit) =>
      rule(deviceIn('iif', exit.devices), inFamily(exit.family), `goto ${arrivalName(exit)}`),
    ),
    // To TCP, an ICMP error alone is no reason to give up.
    rule(prefixIn(6, 'saddr', prefixes.dead), TCP, 'fib daddr type unreachable jump refuse'),
    rule(inFamily(6), 'accept'),
    rule(FROM_OPENER, 'goto outbound'),
    rule(connection.is(0), 'ct status dnat jump adopt'),
    'goto answer',
  ];
  return { name: 'prerouting', hook: PREROUTING, rules };
}

/** Replies in TCP are let in, since the host's acknowledgment is what brings it a reset. */
function closeReserve({ devices, family }: OwnExit): Part[] {
  const arrives = rule(deviceIn('iif', devices), inFamily(family));
  return [rule(arrives, 'ct state new jump refuse'), rule(arrives, 'meta l4proto != tcp drop')];
}

function closeEvicted({ devices, family }: OwnExit): Part[] {
  const leaves = rule(deviceIn('oif', devices), inFamily(family));
  // IPv4 is on its way to another exit, and an error could end the program that sent it.
  if (family === 4) return [rule(leaves, 'meta l4proto != tcp drop'), rule(leaves, 'jump refuse')];
  return [rule(leaves, 'jump refuse')];
}

function forward(context: Context): Chain {
  const { own, marks, connection } = context;
  const evicted = own.filter((exit) => exit.evicted);
  const rules = [
    context.pins.length > 0 && rule(inFamily(6), 'jump pins_ipv6'),
    evicted.length > 0 && rule(connection.is(marks.home), 'accept'),
    ...evicted.filter(({ gateway }) => gateway.verdict === 'reserve').flatMap(closeReserve),
    evicted.length > 0 && rule(context.isSpared, 'accept'),
    ...evicted.flatMap(closeEvicted),
  ];
  return { name: 'forward', hook: 'type filter hook forward priority -10', rules };
}

export function forwardedChains(context: Context): Chain[] {
  return [
    sortBy('saddr', context),
    sortBy('daddr', context),
    adopt(context),
    ...context.own.map((exit) => arrival(exit, context)),
    outbound(context),
    prerouting(context),
    forward(context),
  ];
}
