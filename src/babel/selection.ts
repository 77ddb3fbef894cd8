import { isDefault } from '../ip/route-key.ts';
import { INFINITY } from '../wire/tlv.ts';
import { outlasts } from './hysteresis.ts';
import type { Node } from './node.ts';
import { isLocal, type Destination, type Route } from './route-table.ts';
import { isRouteFeasible, requestNeededSeqnos, satisfyRequest } from './seqno-requests.ts';
import { announceSelection } from './triggered-updates.ts';

function isUsable(destination: Destination, route: Route): boolean {
  return route.metric !== INFINITY && route.barred === undefined && isRouteFeasible(destination, route);
}

function reconsiderLater(node: Node, destination: Destination): void {
  node.contested.add(destination);
  node.contestedAt = Math.min(node.contestedAt, node.now + node.settings.smoothingHalfLife / 4);
}

/**
 * RFC 8966 §3.6. No route while this router originates the key. Otherwise the feasible, installable route of
 * least finite metric, except that the selected one stays on a tie and until a better one has outlasted it.
 * Seqnos play no part.
 */
function choose(node: Node, destination: Destination): Route | undefined {
  if (isLocal(destination)) return undefined;
  const { selected } = destination;
  const incumbent = selected && isUsable(destination, selected) ? selected : undefined;
  let best = incumbent;
  for (let route = destination.routes; route; route = route.next) {
    if (route.metric >= (best?.metric ?? INFINITY) || !isUsable(destination, route)) continue;
    if (!incumbent || outlasts(node, route, incumbent)) best = route;
    else reconsiderLater(node, destination);
  }
  return best;
}

function countSelected({ key }: Destination, { neighbour }: Route, change: number): void {
  neighbour.selectedRoutes += change;
  if (isDefault(key)) neighbour.selectedDefaults += change;
}

/** Runs selection after anything about a destination changed, then sends the updates and requests that follow. */
export function select(node: Node, destination: Destination): void {
  const previous = destination.selected;
  const selected = choose(node, destination);
  if (selected !== previous) {
    if (previous) countSelected(destination, previous, -1);
    if (selected) countSelected(destination, selected, 1);
    destination.selected = selected;
    if (previous && previous.surcharge > 0) acceptSurcharge(previous);
  }
  if (selected?.nextHop !== destination.forwarding) node.changed.add(destination);
  node.touched?.add(destination.key);
  const lost = selected ? undefined : destination.toldRouterId;
  announceSelection(node, destination, satisfyRequest(node, destination));
  requestNeededSeqnos(node, destination, lost);
}

/** Only a selected route may ignore an unfeasible update, so one that loses its place takes what it was told. */
function acceptSurcharge(route: Route): void {
  route.refmetric = Math.min(INFINITY, route.refmetric + route.surcharge);
  route.surcharge = 0;
}

export function reconsiderContested(node: Node): void {
  if (node.now < node.contestedAt) return;
  const contested = [...node.contested];
  node.contested.clear();
  node.contestedAt = Infinity;
  for (const destination of contested) select(node, destination);
}
