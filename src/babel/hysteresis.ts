import { INFINITY } from '../wire/tlv.ts';
import { addMetric, QUIET_PENALTY } from './cost.ts';
import type { Node } from './node.ts';
import type { Destination, Route } from './route-table.ts';

/** RFC 8966 A.3. The metric is constant between changes, so the average needs no timer. */
function smoothedMetric(node: Node, route: Route): number {
  const halfLife = node.settings.smoothingHalfLife;
  if (halfLife === 0 || route.smoothed === route.metric) return route.metric;
  return route.metric + (route.smoothed - route.metric) * 2 ** ((route.smoothedAt - node.now) / halfLife);
}

/** A newcomer starts as far above the selected route as it really is below, and so waits one half-life. */
function firstSmoothedMetric(node: Node, selected: Route | undefined, metric: number): number {
  if (!selected || selected.metric === INFINITY) return metric;
  return Math.max(metric, 2 * smoothedMetric(node, selected) - metric);
}

/** RFC 8966 §3.5.2: the additive metric. Call it after any of its terms changed. */
export function computeMetric(node: Node, destination: Destination, route: Route): void {
  const metric = addMetric(route.refmetric, route.neighbour.cost + route.added + route.surcharge);
  if (metric === route.metric) return;
  const usableBefore = route.metric !== INFINITY;
  route.smoothed = Math.round(
    usableBefore ? smoothedMetric(node, route) : firstSmoothedMetric(node, destination.selected, metric),
  );
  route.smoothedAt = Math.round(node.now);
  route.metric = metric;
}

/** Whether a route with a smaller metric has been better for long enough. A failure does not wait. */
export function outlasts(node: Node, challenger: Route, selected: Route): boolean {
  if (selected.metric - challenger.metric >= QUIET_PENALTY / 2) return true;
  return smoothedMetric(node, challenger) < smoothedMetric(node, selected);
}
