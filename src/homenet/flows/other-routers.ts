import type { RouteView } from '../../babel/views.ts';
import { formatAddress } from '../../ip/address.ts';
import { ANY } from '../../ip/prefix.ts';
import { routeKey } from '../../ip/route-key.ts';
import { rivalRoutes } from '../inputs/babel.ts';
import type { Inputs } from '../inputs/inputs.ts';

export const IPV4_DEFAULT = routeKey(ANY[4]);
/** More than a home has. It bounds what neighbours can add to the ruleset. */
const MOST_ROUTERS = 4;
/** A router that crashed still forwards, and is back within this time; ours relearns its routes within it. */
export const ABSENCE = 10_000;
const FORGET_AFTER = 3_600_000;

/** A router that has, or has had, an IPv4 default of its own, and the last known way to it. */
export interface OtherRouter {
  readonly routerId: string;
  readonly ifname: string;
  readonly neighbour: string;
  readonly nextHop: string;
  /** It announces that default now. One that has stepped back still carries the connections that it has. */
  readonly offers: boolean;
  /** Since when the neighbour has been unreachable. */
  readonly lostAt?: number;
}

function heardOf({ routerId, ifname, neighbour, nextHop }: RouteView): OtherRouter {
  return {
    routerId,
    ifname,
    neighbour: formatAddress(neighbour),
    nextHop: formatAddress(nextHop),
    offers: true,
  };
}

/** Follows the other routers that connections can be passed to. */
export class OtherRouters {
  private readonly remembered: Set<OtherRouter>;

  constructor(
    public all: readonly OtherRouter[],
    private readonly startedAt: number,
  ) {
    this.remembered = new Set(all);
  }

  /** `inUse` is the learned default that new connections take, if they take one. It comes first. */
  update(inUse: RouteView | undefined, inputs: Inputs): void {
    const isKnown = ({ routerId }: RouteView): number =>
      Number(this.all.some((one) => one.routerId === routerId));
    const usable = rivalRoutes(inputs.babel, IPV4_DEFAULT)
      .filter(({ state }) => state !== 'install-denied' && state !== 'unsupported')
      .sort((a, b) => isKnown(b) - isKnown(a) || a.metric - b.metric);
    const heard = (inUse ? [inUse, ...usable] : usable).map(heardOf);
    const routers = [...heard, ...this.all.flatMap((router) => this.unheard(router, inputs))];
    this.all = routers
      .filter((router) => routers.find(({ routerId }) => routerId === router.routerId) === router)
      .slice(0, MOST_ROUTERS);
  }

  private unheard(router: OtherRouter, { babel, clock }: Inputs): OtherRouter[] {
    if (this.remembered.has(router) && !clock.reached(this.startedAt + ABSENCE)) return [router];
    const lostAt = babel.reaches(router.ifname, router.neighbour) ? undefined : (router.lostAt ?? clock.now);
    const forgotten = lostAt !== undefined && clock.reached(lostAt + FORGET_AFTER);
    return forgotten ? [] : [{ ...router, offers: false, lostAt }];
  }
}
