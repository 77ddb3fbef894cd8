import { formatRouteKey, toRouteKey, type RouteKey } from '../../ip/route-key.ts';
import type { RouterId } from '../../wire/router-id.ts';
import { INFINITY } from '../../wire/tlv.ts';
import type { RouterMemory } from '../io.ts';
import type { Context } from '../tables/context.ts';
import type { Destination } from '../tables/routes.ts';
import { QUIET_PENALTY } from './probe.ts';

/** With the half second or more that the probes take, 3 s of silence. */
const QUIET_WAIT = 2500;
/** Time to hear the neighbours after our own restart, while the kernel forwards as before. */
const RESTART_WAIT = 5000;

/** Whose default route is in use, as it last was in good health. */
interface Exit {
  readonly routerId: RouterId;
  /** Absent while it is only remembered. */
  readonly route?: { readonly seqno: number; readonly metric: number };
  keptUntil?: number;
}

/**
 * Another router's plain default is another ISP, with another NAT, so moving to it breaks every connection.
 * When a neighbour on the way goes quiet, or we restart, the path may change at once but the originator stays
 * for a while. A retraction does not wait, nor a metric that the originator raised, which has a new seqno.
 */
export class StickyDefaults {
  private readonly exits = new Map<RouteKey, Exit>();

  constructor(
    private readonly context: Context,
    memory: RouterMemory | undefined,
  ) {
    for (const { key, routerId } of memory?.exits ?? [])
      this.exits.set(toRouteKey(key), { routerId, keptUntil: context.now + RESTART_WAIT });
  }

  /** Until when a route from `routerId`, or this router's own, must leave the key to its present originator. */
  keptUntil(key: RouteKey, routerId?: RouterId): number {
    const exit = this.exits.get(key);
    return exit?.routerId === routerId ? 0 : (exit?.keptUntil ?? 0);
  }

  /** Call before and after each selection for a plain default. */
  observe({ key, selected }: Destination): void {
    const { now } = this.context;
    const exit = this.exits.get(key);
    if (!selected || selected.metric === INFINITY) {
      if (exit?.route && this.exits.delete(key)) this.context.save('changed');
      return;
    }
    const { routerId, seqno, metric } = selected;
    if (exit?.routerId !== routerId) this.context.save('changed');
    const risen =
      exit?.routerId === routerId && exit.route && metric >= exit.route.metric + QUIET_PENALTY / 2;
    if (risen && (exit.keptUntil !== undefined || seqno === exit.route.seqno))
      exit.keptUntil ??= now + QUIET_WAIT;
    else this.exits.set(key, { routerId, route: { seqno, metric } });
  }

  remember(): NonNullable<RouterMemory['exits']> {
    return [...this.exits]
      .filter(([, { route, keptUntil = 0 }]) => route ?? this.context.now < keptUntil)
      .map(([key, { routerId }]) => ({ key: formatRouteKey(key), routerId }));
  }
}
