// Packets on their way out. A connection's mark records the exit that it really took, whoever chose it.
import { addressFamily, formatAddress } from '../../../ip/address.ts';
import { devicesOf, type Exit, type RouterExit } from '../exits.ts';
import { ipv4Exits, ownIpv4 } from '../state.ts';
import type { Context } from './context.ts';
import { addressIn, deviceIn, DNS, inFamily, rule, TO_OPENER, type Chain, type Part } from './syntax.ts';

const FLOW = 'ip saddr . ip daddr . th sport';
const ICMP_ERROR = 'meta l4proto 1 ct state related';
/** Far from the small numbers that other programs use. */
const ZONE = 0x5ad0;

/**
 * NAT is decided once for a connection. One that went to another router without it, and now moves to a WAN,
 * would leave with its LAN address for as long as it kept trying. nftables cannot delete its entry, so it is
 * noted here, and tracked afresh in another zone until it goes to a router again.
 */
export const STRAYS = [
  'set strays {',
  `\ttypeof ${FLOW}; size 4096; flags dynamic,timeout; timeout 3m;`,
  '}',
];

function strayChains(): Chain[] {
  const rules = [`${FLOW} @strays update @strays { ${FLOW} } ct original zone set ${ZONE}`];
  return ['prerouting', 'output'].map((hook) => ({
    name: `strays_${hook}`,
    hook: `type filter hook ${hook} priority -290`,
    rules,
  }));
}

function leavesBy({ devices, hop }: RouterExit): Part {
  const isIpv4 = hop?.gateway !== undefined && addressFamily(hop.gateway) === 4;
  return rule(deviceIn('oif', devices), isIpv4 ? `rt ip nexthop ${formatAddress(hop.gateway)}` : '');
}

/** Answers and ICMP errors get no NAT of their own, so on another exit's WAN they have a foreign source. */
function misplaced(context: Context): Part[] {
  const { marks, connection, routers, ownAddresses } = context;
  const uplinks = ownIpv4(context);
  const wans = devicesOf(uplinks);
  const toWanBut = ({ devices }: Exit): Part =>
    deviceIn(
      'oif',
      wans.filter((wan) => !devices.some(({ name }) => name === wan.name)),
    );
  const cameBy = ({ number }: Exit): string =>
    connection.is(marks.inboundBy(number), marks.mask - marks.spared);
  const wanAddresses = uplinks.flatMap(({ gateway }) => gateway.addresses.map(({ address }) => address));
  const fromLan = addressIn(
    4,
    'saddr',
    ownAddresses.filter((address) => !wanAddresses.includes(address)),
  );
  return [
    ...uplinks.map((exit) => rule(TO_OPENER, cameBy(exit), toWanBut(exit))),
    ...ipv4Exits(context).map((exit) => rule(ICMP_ERROR, context.wentOutBy(exit), toWanBut(exit))),
    // Once a connection has left another router, a late packet from there looks like a new one, and is refused.
    routers.length > 0 && rule(TO_OPENER, connection.is(0), fromLan, deviceIn('oif', wans)),
  ];
}

function record(context: Context): Chain {
  const { marks, packet, connection, own, routers } = context;
  const uplinks = ownIpv4(context);
  const toWan = deviceIn('oif', devicesOf(uplinks));
  const rules = [
    ...own.map(
      ({ evicted, devices, family }) =>
        !evicted &&
        rule(context.isSpared, deviceIn('oif', devices), inFamily(family), connection.set(0, marks.spared)),
    ),
    rule(inFamily(6), 'accept'),
    ...misplaced(context).map((match) => rule(match, 'drop')),
    rule(TO_OPENER, 'accept'),
    'ct state related accept',
    rule(connection.is(marks.home), 'accept'),
    rule(connection.is(0, marks.outbound), connection.isNot(0), 'accept'),
    // This packet would leave an entry without NAT in the strays' zone too.
    ...routers.map((exit) => rule(leavesBy(exit), `${FLOW} @strays delete @strays { ${FLOW} } drop`)),
    ...routers.flatMap((exit) => [
      rule(toWan, context.wentOutBy(exit), `ct status & snat == 0 update @strays { ${FLOW} } drop`),
      rule(context.wentOutBy(exit), packet.is(marks.outboundBy(exit.number)), 'accept'),
    ]),
    ...routers.map((exit) => rule(leavesBy(exit), connection.set(marks.outboundBy(exit.number)), 'accept')),
    ...uplinks.map(({ devices, number }) =>
      rule(deviceIn('oif', devices), connection.set(marks.outboundBy(number))),
    ),
  ];
  return { name: 'record', hook: 'type filter hook postrouting priority 90', rules };
}

/** Comes after the firewall's source NAT, and so adds only what that leaves out. */
function masquerade(context: Context): Chain {
  const { routers, resolvers } = context;
  const uplinks = ownIpv4(context);
  const standIn = addressIn(4, 'daddr', resolvers.standIn === undefined ? [] : [resolvers.standIn]);
  const rules = [
    // The router's own packets that have moved keep the address of the line that they left.
    ...ipv4Exits(context).map((exit) => {
      const foreign = uplinks.filter((other) => other !== exit).flatMap(({ addresses }) => addresses);
      const marked = context.connection.is(context.marks.outboundBy(exit.number));
      return rule(addressIn(4, 'saddr', foreign), marked, 'masquerade');
    }),
    rule(deviceIn('oif', devicesOf(routers)), standIn, DNS, 'ct status dnat masquerade'),
    // What is picked up in midstream belongs to a connection that the other router knows by the host's address.
    'tcp flags & (syn | ack) != syn accept',
    // A connection is tracked only if its replies come back this way.
    ...routers.map((exit) =>
      rule(
        context.wentOutBy(exit),
        deviceIn('iif', exit.devices),
        deviceIn('oif', exit.devices),
        'masquerade',
      ),
    ),
  ];
  return { name: 'source_nat', hook: 'type nat hook postrouting priority 110', rules };
}

export function leavingChains(context: Context): Chain[] {
  return [...(context.routers.length > 0 ? strayChains() : []), record(context), masquerade(context)];
}
