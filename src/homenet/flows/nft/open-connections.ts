// The chains that forwarded packets and the router's own have in common.
import { isOwn, type Exit } from '../exits.ts';
import { ipv4Exits, ownIpv4 } from '../state.ts';
import type { Context } from './context.ts';
import { rule, TCP, type Chain, type Part } from './syntax.ts';

/** Ends a connection at once. A reset comes back from here, to be let out, so that the far end stops too. */
const REFUSE: Chain = {
  name: 'refuse',
  rules: [
    'tcp flags & rst == rst return',
    `${TCP} reject with tcp reset`,
    'reject with icmpx type admin-prohibited',
  ],
};

/** The replies of an inbound connection leave by the WAN that it came by, or not at all. */
function answer(context: Context): Chain {
  const { marks, connection, forceBy } = context;
  const rules = ownIpv4(context).flatMap((exit) => {
    const mark = marks.inboundBy(exit.number);
    return [
      exit.evicted && rule(connection.is(mark), 'jump refuse'),
      rule(connection.is(mark, marks.mask - marks.spared), forceBy(exit)),
    ];
  });
  return { name: 'answer', rules };
}

/** An outbound connection stays on its exit. Without its mark a packet takes the default, and NAT starts anew. */
export function holdOpen(context: Context, send: (exit: Exit) => string): Part[] {
  return ipv4Exits(context).map((exit) => {
    const onlyTcp = !isOwn(exit) && exit.keepsOnlyTcp;
    return !exit.evicted && rule(context.wentOutBy(exit), onlyTcp ? TCP : '', send(exit));
  });
}

/** TCP cannot move, so it is told. */
export function resetEvicted(context: Context, exits: readonly Exit[], condition: Part = ''): Part[] {
  return exits.map((exit) => exit.evicted && rule(condition, context.wentOutBy(exit), TCP, 'jump refuse'));
}

export function commonChains(context: Context): Chain[] {
  return [REFUSE, answer(context), { name: 'stay', rules: holdOpen(context, context.sendBy) }];
}
