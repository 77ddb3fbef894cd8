import { sameForwarding, UNREACHABLE } from '../../ip/forwarding.ts';
import { isPlainDefault } from '../../ip/route-key.ts';
import { addMetric, INFINITY } from '../../wire/tlv.ts';
import type { StickyDefaults } from '../extras/sticky-defaults.ts';
import type { RouteChange } from '../io.ts';
import { Timer } from '../tables/context.ts';
import type { Node } from '../tables/node.ts';
import { isLocal, type Destination, type Route } from '../tables/routes.ts';
import { isRouteFeasible, SOURCE_GC_TIME } from '../tables/sources.ts';
import { announceSelection } from '../updates/triggers.ts';
import { outlasts } from './metric.ts';
import { requestNeededSeqnos, satisfyRequest } from './seqno-requests.ts';

function isUsable(destination: Destination, route: Route): boolean {
  return route.metric !== INFINITY && !route.nextHop.barred && isRouteFeasible(destination, route);
}

/** Only a selected route may ignore an unfeasible update, so one that loses its place takes what it was told. */
function acceptSurcharge(route: Route): void {
  route.refmetric = addMetric(route.refmetric, route.surcharge);
  route.surcharge = 0;
}

/** RFC 8966 §3.6. */
export class Selection {
  readonly timer = new Timer();
  /** Those with a better route that is held back. */
  private readonly contested = new Set<Destination>();

  constructor(
    private readonly node: Node,
    private readonly defaults: StickyDefaults,
  ) {}

  /** Runs after anything about a destination changed, then queues the updates and requests that follow. */
  select(destination: Destination): void {
    const { node } = this;
    const previous = destination.selected;
    const sticky = isPlainDefault(destination.key);
    if (sticky) this.defaults.observe(destination);
    const selected = this.choose(destination, sticky);
    if (selected !== previous) {
      node.routes.setSelected(destination, selected);
      if (previous && previous.surcharge > 0) acceptSurcharge(previous);
      if (sticky) this.defaults.observe(destination);
    }
    if (selected?.nextHop !== destination.forwarding) node.routes.changed.add(destination);
    node.routes.touch(destination);
    const lost = selected ? undefined : destination.toldRouterId;
    announceSelection(node, destination, satisfyRequest(node, destination));
    requestNeededSeqnos(node, destination, lost);
  }

  /** Whether hearing the same update again could change nothing and prompt nothing. */
  isSettled({ selected, toldInterface }: Destination, route: Route): boolean {
    if (!selected || selected.surcharge !== 0 || toldInterface !== selected.neighbour.iface) return false;
    return route.metric >= selected.metric;
  }

  retract(destination: Destination, route: Route): void {
    if (route.refmetric === INFINITY) return;
    route.metric = route.refmetric = INFINITY;
    this.select(destination);
  }

  /** An infinite metric withdraws this router's own route. */
  originate(destination: Destination, metric: number): void {
    const { node } = this;
    if (metric === INFINITY) node.sweep.by(node.now + SOURCE_GC_TIME);
    // With the old seqno every neighbour would find it unfeasible, and babeld would drop the route.
    else if (metric > destination.localMetric) node.raiseSeqno();
    node.routes.setLocalMetric(destination, metric);
    this.select(destination);
  }

  runTimer(): void {
    if (!this.timer.expire(this.node.now)) return;
    const contested = [...this.contested];
    this.contested.clear();
    for (const destination of contested) this.select(destination);
  }

  /** What the kernel must be told since the last call. */
  takeChanges(): RouteChange[] {
    const { routes, holds, counters } = this.node;
    const changes: RouteChange[] = [];
    if (routes.changed.size === 0) return changes;
    for (const destination of routes.changed) {
      const forwarding = destination.selected?.nextHop ?? (holds.get(destination) && UNREACHABLE);
      if (!sameForwarding(forwarding, destination.forwarding))
        changes.push({ key: destination.key, forwarding });
      destination.forwarding = forwarding;
    }
    routes.changed.clear();
    counters.routeChanges += changes.length;
    return changes;
  }

  /**
   * No route while this router originates the key. Otherwise the feasible, installable route of least finite
   * metric, except that the selected one stays on a tie and until a better one has outlasted it.
   * Seqnos play no part. A `sticky` default also stays with its originator for a while.
   */
  private choose(destination: Destination, sticky: boolean): Route | undefined {
    if (isLocal(destination)) return undefined;
    const { selected } = destination;
    const incumbent = selected && isUsable(destination, selected) ? selected : undefined;
    let best = incumbent;
    for (let route = destination.routes; route; route = route.next) {
      if (route.metric >= (best?.metric ?? INFINITY) || !isUsable(destination, route)) continue;
      const keptUntil = sticky ? this.defaults.keptUntil(destination.key, route.routerId) : 0;
      if (this.node.now < keptUntil) this.reconsider(destination, keptUntil);
      else if (!incumbent || outlasts(this.node, route, incumbent)) best = route;
      else this.reconsider(destination, this.node.now + this.node.settings.smoothingHalfLife / 4);
    }
    return best;
  }

  private reconsider(destination: Destination, time: number): void {
    this.contested.add(destination);
    this.timer.by(time);
  }
}
