import { addMetric, INFINITY } from '../../wire/tlv.ts';
import { QUIET_PENALTY } from '../extras/probe.ts';
import type { Context } from '../tables/context.ts';
import type { Destination, Route } from '../tables/routes.ts';

/** RFC 8966 A.3. The metric is constant between changes, so the average needs no timer. */
function smoothedMetric(context: Context, route: Route): number {
  const halfLife = context.settings.smoothingHalfLife;
  if (halfLife === 0 || route.smoothed === route.metric) return route.metric;
  return route.metric + (route.smoothed - route.metric) * 2 ** ((route.smoothedAt - context.now) / halfLife);
}

/** A newcomer starts as far above the selected route as it really is below, and so waits one half-life. */
function firstSmoothedMetric(context: Context, selected: Route | undefined, metric: number): number {
  if (!selected || selected.metric === INFINITY) return metric;
  return Math.max(metric, 2 * smoothedMetric(context, selected) - metric);
}

/** RFC 8966 §3.5.2: the additive metric. Call it after any of its terms changed. */
export function computeMetric(context: Context, destination: Destination, route: Route): void {
  const metric = addMetric(route.refmetric, route.neighbour.cost + route.added + route.surcharge);
  if (metric === route.metric) return;
  const usableBefore = route.metric !== INFINITY;
  route.smoothed = Math.round(
    usableBefore
      ? smoothedMetric(context, route)
      : firstSmoothedMetric(context, destination.selected, metric),
  );
  route.smoothedAt = Math.round(context.now);
  route.metric = metric;
}

/** Whether a route with a smaller metric has been better for long enough. A failure does not wait. */
export function outlasts(context: Context, challenger: Route, selected: Route): boolean {
  if (selected.metric - challenger.metric >= QUIET_PENALTY / 2) return true;
  return smoothedMetric(context, challenger) < smoothedMetric(context, selected);
}
