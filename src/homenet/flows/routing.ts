import type { MarkRouting, MarkTable } from '../../fib/mark-tables.ts';
import { UNREACHABLE, type Forwarding, type NextHop } from '../../ip/forwarding.ts';
import { prefixLength } from '../../ip/prefix.ts';
import { routeKey, type RouteKey } from '../../ip/route-key.ts';
import { isOwn, type Exit } from './exits.ts';
import { IPV4_DEFAULT } from './other-routers.ts';
import { ipv4Exits, type FlowsState } from './state.ts';

export const NO_ROUTING: MarkRouting = { tables: [] };

function routesBy(exit: Exit, hop: NextHop): Map<RouteKey, Forwarding> {
  const routes = new Map<RouteKey, Forwarding>([[IPV4_DEFAULT, hop]]);
  // Two modems may have one subnet, of which the main table knows only the first.
  for (const subnet of isOwn(exit) ? exit.onLink : [])
    if (prefixLength(subnet) < 32) routes.set(routeKey(subnet), { type: 'unicast', ifindex: hop.ifindex });
  return routes;
}

/** No source address tells such an uplink from its twin, so its probes are bound to the device. */
function boundDevice(exit: Exit, hop: NextHop): string | undefined {
  if (!isOwn(exit) || exit.addresses.length === exit.gateway.addresses.length) return undefined;
  return exit.gateway.links.find(({ ifindex }) => ifindex === hop.ifindex)?.name;
}

/** A table for each exit that has a route, whatever its verdict: the ruleset decides which packets get a mark. */
export function markRouting(state: FlowsState): MarkRouting {
  const { marks } = state;
  const tables = ipv4Exits(state).flatMap((exit): MarkTable[] => {
    const { number, name, hop } = exit;
    if (!hop) return [];
    const fwmark = { value: marks.inboundBy(number), mask: marks.mask - marks.outbound };
    const reason = `for the connections that are held to ${name}`;
    return [{ number, fwmark, oif: boundDevice(exit, hop), routes: routesBy(exit, hop), reason }];
  });
  const nowhere: MarkTable = {
    number: 0,
    fwmark: { value: marks.home, mask: marks.mask },
    routes: new Map([[IPV4_DEFAULT, UNREACHABLE]]),
    reason: 'lets the ruleset ask whether only a default route leads to an address',
  };
  return { mainFirst: { value: marks.outbound, mask: marks.outbound }, tables: [nowhere, ...tables] };
}
