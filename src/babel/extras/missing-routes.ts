import { ANY } from '../../ip/prefix.ts';
import { isDefault, routeKey, type RouteKey } from '../../ip/route-key.ts';
import { INFINITY } from '../../wire/tlv.ts';
import type { Neighbour } from '../tables/neighbours.ts';
import type { Node } from '../tables/node.ts';
import { isReachable, routeFrom } from '../tables/routes.ts';

/** How long a neighbour that has come up is given to answer the wildcard request. */
const DUMP_WAIT = 200;
const MAX_REQUESTS = 256;

/**
 * babeld ignores a wildcard request for 40 s after each dump, which is always, but answers for single keys.
 * So ask for what we know we lack, defaults first, rather than wait for its next periodic update.
 */
export class MissingRoutes {
  /** In order of time. */
  private readonly due: { neighbour: Neighbour; at: number }[] = [];

  constructor(private readonly node: Node) {}

  expectDump(neighbour: Neighbour): void {
    this.due.push({ neighbour, at: this.node.now + DUMP_WAIT });
  }

  /** Returns when to run again. */
  run(): number {
    for (let next = this.due[0]; next; next = this.due[0]) {
      if (this.node.now < next.at) return next.at;
      this.due.shift();
      if (next.neighbour.cost !== INFINITY && !next.neighbour.iface.isCrowded) this.request(next.neighbour);
    }
    return Infinity;
  }

  private request(neighbour: Neighbour): void {
    const { destinations } = this.node.routes;
    const plainDefaults = neighbour.routes === 0 ? [routeKey(ANY[6]), routeKey(ANY[4])] : [];
    const defaults = plainDefaults.filter((key) => !destinations.has(key));
    const others: RouteKey[] = [];
    for (const destination of destinations.values()) {
      const route = routeFrom(destination, neighbour);
      const missing = route ? route.refmetric === INFINITY : !isReachable(destination);
      const list = isDefault(destination.key) ? defaults : others;
      if (missing && list.length < MAX_REQUESTS) list.push(destination.key);
    }
    for (const key of [...defaults, ...others]) neighbour.ask(this.node, { type: 'route-request', key });
  }
}
