import type { Prefix } from '../../ip/prefix.ts';
import { routeKey } from '../../ip/route-key.ts';
import { halves } from '../../ip/subprefixes.ts';
import { rivalRoutes, type Babel } from '../inputs/babel.ts';
import type { PollClock } from '../inputs/clock.ts';

/** A rival that is still there after this long cannot move: netifd gave it the /64, or it is no sadrd. */
const PATIENCE = 6000;

/**
 * Settles a /64 that two routers announce: the lower router-id keeps it. A router between them passes on
 * only one of the two routes, so the loser may never hear of the winner. The winner therefore announces the
 * two /65s for a moment, which every router passes on and which a loser takes as an order to leave.
 */
export class SubnetConflicts {
  /** The /65s to announce in this poll. */
  readonly objections: Prefix[] = [];
  private readonly startedAt = new Map<Prefix, number>();

  constructor(
    private readonly babel: Babel,
    private readonly clock: PollClock,
    private readonly previous?: ReadonlyMap<Prefix, number>,
  ) {}

  /** For the next poll's constructor. */
  running(): ReadonlyMap<Prefix, number> {
    return this.startedAt;
  }

  /** For a /64 that we could give up. False when we must. */
  defend(subnet: Prefix): boolean {
    const own = this.babel.routerId();
    return (
      !rivalRoutes(this.babel, routeKey(subnet)).some(({ routerId }) => routerId < own) && this.object(subnet)
    );
  }

  /** False when a rival has outlasted our objection. */
  object(subnet: Prefix): boolean {
    const { babel, clock } = this;
    const rivals = rivalRoutes(babel, routeKey(subnet));
    if (rivals.length === 0) return true;
    const startedAt = this.previous?.get(subnet) ?? clock.now;
    this.startedAt.set(subnet, startedAt);
    if (clock.reached(startedAt + PATIENCE)) return false;
    // A neighbour hears our own announcement, and may well share the link and its prefix.
    if (rivals.some(({ refmetric }) => refmetric > 0)) this.objections.push(...halves(subnet));
    return true;
  }
}
