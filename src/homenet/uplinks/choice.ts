import type { RouteView } from '../../babel/views.ts';
import type { KernelRoute } from '../../fib/kernel-state.ts';
import type { RouteKey } from '../../ip/route-key.ts';
import { BLOCKED_ROUTE_POLL, selectedRoute, type Babel } from '../inputs/babel.ts';
import type { PollClock } from '../inputs/clock.ts';
import type { System } from '../inputs/system.ts';
import { hasCarrier, type DefaultRoute } from './default-routes.ts';
import type { Gateway } from './gateway.ts';

export interface GatewayRoute extends DefaultRoute {
  readonly gateway: Gateway;
}

/** Which way one default route goes, of those that this router's uplinks have. */
export interface Choice {
  readonly key: RouteKey;
  /** Best first, working or not. */
  readonly ranked: readonly GatewayRoute[];
  /** The uplink to announce and use; absent when none works or another router's is better. */
  readonly chosen: GatewayRoute | undefined;
  /** Babel's selected route. */
  readonly learned: RouteView | undefined;
  /** What the kernel would use if sadrd did nothing. */
  readonly kernelBest: KernelRoute | undefined;
}

export function isWorking(own: GatewayRoute): boolean {
  return own.gateway.usable && hasCarrier(own);
}

function metricOf({ gateway }: GatewayRoute): number {
  return gateway.uplink.config.metric;
}

/** A blocked route may turn out to be unfeasible or filtered once we step back for it. */
const STEP_BACK_AGAIN = 15_000;

/** Chooses among this router's gateways, and between them and other routers'. */
export class Chooser {
  private readonly steppedBackAt = new Map<RouteKey, number>();

  constructor(
    private readonly system: System,
    private readonly babel: Babel,
  ) {}

  choose(gateways: readonly Gateway[], clock: PollClock): Choice[] {
    const all = gateways
      .filter(({ uplink, family }) => uplink.families.includes(family))
      .flatMap((gateway) => gateway.announceable.map((route) => ({ ...route, gateway })));
    return [...new Set(all.map(({ key }) => key))].map((key) => {
      const kernelBest = this.system.winner(key);
      const rank = ({ route }: GatewayRoute): number => (route === kernelBest ? -1 : route.metric);
      const ranked = all
        .filter((own) => own.key === key)
        .sort((a, b) => metricOf(a) - metricOf(b) || rank(a) - rank(b));
      const best = ranked.find(isWorking);
      const chosen = best && !this.hasBetterRoute(best, clock) ? best : undefined;
      return { key, ranked, chosen, kernelBest, learned: selectedRoute(this.babel, key) };
    });
  }

  /** A route of our own blocks what the router learns, so a costly uplink has to step back by itself. */
  private hasBetterRoute(own: GatewayRoute, clock: PollClock): boolean {
    const { key } = own;
    if (metricOf(own) === 0) return false;
    clock.wakeAt(clock.now + BLOCKED_ROUTE_POLL);
    const better = this.babel.routesFor(key).filter(({ metric }) => metric < metricOf(own));
    if (better.some(({ state }) => state === 'selected')) {
      this.steppedBackAt.delete(key);
      return true;
    }
    if (!better.some(({ state }) => state === 'local-preferred')) return false;
    if (clock.now < (this.steppedBackAt.get(key) ?? -Infinity) + STEP_BACK_AGAIN) return false;
    this.steppedBackAt.set(key, clock.now);
    return true;
  }
}
