import type { RouteView } from '../../babel/views.ts';
import type { KernelRoute } from '../../fib/kernel-state.ts';
import type { RouteKey } from '../../ip/route-key.ts';
import { BLOCKED_ROUTE_POLL, selectedRoute, type Babel } from '../inputs/babel.ts';
import type { Clock } from '../inputs/clock.ts';
import { hasCarrier, type Exit } from './default-routes.ts';
import type { Path } from './tracking.ts';
import type { System } from '../inputs/system.ts';

export interface Candidate extends Exit {
  readonly path: Path;
}

/** Who carries one of the default routes that this router's uplinks offer. */
export interface Election {
  readonly key: RouteKey;
  /** Best first, working or not. */
  readonly candidates: readonly Candidate[];
  /** The uplink to announce and use; absent when none works or another router's is better. */
  readonly chosen: Candidate | undefined;
  /** Babel's selected route. */
  readonly learned: RouteView | undefined;
  /** What the kernel would use if sadrd did nothing. */
  readonly incumbent: KernelRoute | undefined;
}

export function isWorking(candidate: Candidate): boolean {
  return candidate.path.trusted && hasCarrier(candidate);
}

function metricOf({ path }: Candidate): number {
  return path.uplink.config.metric;
}

/** A blocked route may turn out to be unfeasible or filtered once we step back for it. */
const STEP_BACK_AGAIN = 15_000;

export class Elections {
  private readonly steppedBackAt = new Map<RouteKey, number>();

  constructor(
    private readonly system: System,
    private readonly babel: Babel,
  ) {}

  hold(paths: readonly Path[], clock: Clock): Election[] {
    const all = paths
      .filter(({ uplink, family }) => uplink.families.includes(family))
      .flatMap((path) => path.exits.map((exit) => ({ ...exit, path })));
    return [...new Set(all.map(({ key }) => key))].map((key) => {
      const incumbent = this.system.winner(key);
      const rank = ({ route }: Candidate): number => (route === incumbent ? -1 : route.metric);
      const candidates = all
        .filter((candidate) => candidate.key === key)
        .sort((a, b) => metricOf(a) - metricOf(b) || rank(a) - rank(b));
      const best = candidates.find(isWorking);
      const chosen = best && !this.isOutbid(best, clock) ? best : undefined;
      return { key, candidates, chosen, incumbent, learned: selectedRoute(this.babel, key) };
    });
  }

  /** A route of our own blocks what the router learns, so a costly uplink has to step back by itself. */
  private isOutbid(candidate: Candidate, clock: Clock): boolean {
    const { key } = candidate;
    if (metricOf(candidate) === 0) return false;
    clock.wakeAt(clock.now + BLOCKED_ROUTE_POLL);
    const better = this.babel.routesFor(key).filter(({ metric }) => metric < metricOf(candidate));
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
