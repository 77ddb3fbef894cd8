import type { RouteView } from '../../babel/views.ts';
import type { KernelRoute } from '../../fib/kernel-state.ts';
import { keyFamily, type RouteKey } from '../../ip/route-key.ts';
import { selectedRoute, type Babel } from '../inputs/babel.ts';
import type { PollClock } from '../inputs/clock.ts';
import type { System } from '../inputs/system.ts';
import { hasCarrier, isEnabled, type DefaultRoute } from './default-routes.ts';
import type { Gateway } from './gateway.ts';
import { announcedMetric, isSuspectRoute } from './standing.ts';

export interface GatewayRoute extends DefaultRoute {
  readonly gateway: Gateway;
}

/** Which way one default route goes, of those that this router's uplinks have. */
export interface Choice {
  readonly key: RouteKey;
  /** Best first, working or not. */
  readonly ranked: readonly GatewayRoute[];
  /** The uplink for new connections; absent when none works or another router's is better. */
  readonly chosen: GatewayRoute | undefined;
  /** The same, except that a suspect IPv4 default stays announced, and so does a reserve's prefix. */
  readonly announced: GatewayRoute | undefined;
  /** Babel's selected route, or the blocked one that stands in for our suspect default. */
  readonly learned: RouteView | undefined;
  /** What the kernel would use if sadrd did nothing. */
  readonly kernelBest: KernelRoute | undefined;
}

export function isWorking(own: GatewayRoute): boolean {
  return own.gateway.usable && hasCarrier(own);
}

/** Its prefix is announced, so that every LAN has it ready and knows to deprecate it. */
function isReadyReserve(own: GatewayRoute): boolean {
  const { verdict, family, health } = own.gateway;
  const answers = health !== 'down' && health !== 'damped';
  return verdict === 'reserve' && family === 6 && answers && isEnabled(own.gateway) && hasCarrier(own);
}

function isSuspect({ gateway }: GatewayRoute): boolean {
  return gateway.verdict === 'suspect';
}

function metricOf({ gateway }: GatewayRoute): number {
  return announcedMetric(gateway);
}

/** A blocked route may turn out to be unfeasible or filtered once we step back for it. */
const STEP_BACK_AGAIN = 15_000;

/** Chooses among this router's gateways, and between them and other routers'. */
export class Chooser {
  /** Marks keep open IPv4 connections on their uplink. Without them, mere suspicion moves nothing. */
  holdsConnections = false;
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
      const configured = ({ gateway }: GatewayRoute): number => gateway.uplink.config.metric;
      const ranked = all
        .filter((own) => own.key === key)
        .sort((a, b) => metricOf(a) - metricOf(b) || configured(a) - configured(b) || rank(a) - rank(b));
      const best = ranked.find(isWorking) ?? ranked.find(isReadyReserve);
      const announced = best && !this.hasBetterRoute(best, clock) ? best : undefined;
      const chosen = announced?.gateway.usable ? announced : undefined;
      const choice = { key, ranked, chosen, announced, kernelBest, learned: selectedRoute(this.babel, key) };
      return chosen && isSuspect(chosen) && this.heedsSuspicion(key) ? this.avoidSuspects(choice) : choice;
    });
  }

  /** IPv6 needs no other route: hosts change ISP by changing their address. */
  private heedsSuspicion(key: RouteKey): boolean {
    return this.holdsConnections && keyFamily(key) === 4;
  }

  private trustedRoutes(key: RouteKey): RouteView[] {
    const heeds = this.heedsSuspicion(key);
    return this.babel.routesFor(key).filter((route) => !heeds || !isSuspectRoute(route, this.babel));
  }

  /** A neighbour that announces another router's default does not forward to us, so this makes no loop. */
  private avoidSuspects(choice: Choice): Choice {
    const own = choice.ranked.find((one) => isWorking(one) && !isSuspect(one));
    const [learned] = this.trustedRoutes(choice.key)
      .filter(({ state, routerId }) => state === 'local-preferred' && routerId !== this.babel.routerId())
      .sort((a, b) => a.metric - b.metric);
    if (learned && (!own || learned.metric < metricOf(own))) return { ...choice, chosen: undefined, learned };
    return own ? { ...choice, chosen: own } : choice;
  }

  /** A route of our own blocks what the router learns, so a costly uplink has to step back by itself. */
  private hasBetterRoute(own: GatewayRoute, clock: PollClock): boolean {
    const { key } = own;
    if (metricOf(own) === 0) return false;
    if (!clock.reached(this.babel.keptUntil(key))) return true;
    const better = this.trustedRoutes(key).filter(({ metric }) => metric < metricOf(own));
    if (better.some(({ state }) => state === 'selected')) {
      this.steppedBackAt.delete(key);
      return true;
    }
    if (!better.some(({ state }) => state === 'local-preferred')) return false;
    if (!clock.reached((this.steppedBackAt.get(key) ?? -Infinity) + STEP_BACK_AGAIN)) return false;
    this.steppedBackAt.set(key, clock.now);
    return true;
  }
}
