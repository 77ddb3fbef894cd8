import type { NeighbourView, RejectedSender } from '../../babel/views.ts';
import { formatAddress } from '../../ip/address.ts';
import { monotonic, toSeconds } from '../../host/time.ts';
import type { NeighbourReport, NeighboursReport, RejectedReport } from '../../report/links.ts';
import type { Routing } from '../routing.ts';
import { AUTHENTICATION_TROUBLES, NEIGHBOUR_TROUBLES } from './router-log.ts';

export const KEY_MISSING =
  'it signs its packets, so authentication is the likely trouble: this interface has no key';

export function neighboursReport({ router, homenet }: Routing): NeighboursReport {
  const names = new Map(homenet.report().routers?.map(({ routerId, name }) => [routerId, name]));
  const now = monotonic();
  return {
    neighbours: router
      .neighbours()
      .sort(byPlace)
      .map((view) => neighbourReport(view, view.routerId && names.get(view.routerId))),
    rejected: router
      .rejectedSenders(now)
      .sort(byPlace)
      .map((sender) => rejectedReport(sender, now)),
  };
}

function byPlace(a: NeighbourView | RejectedSender, b: NeighbourView | RejectedSender): number {
  return (a.ifname === b.ifname ? a.address < b.address : a.ifname < b.ifname) ? -1 : 1;
}

function trouble({ state, unexpectedMac }: NeighbourView): string | undefined {
  if (state === 'up') return undefined;
  return `${NEIGHBOUR_TROUBLES[state]}${state === 'one-way' && unexpectedMac ? `; ${KEY_MISSING}` : ''}`;
}

export function neighbourReport(view: NeighbourView, name?: string): NeighbourReport {
  const now = monotonic();
  const { state, reach, unicastReach, rxcost, txcost, cost, rttCost, authenticated, routes, selectedRoutes } =
    view;
  return {
    interface: view.ifname,
    address: formatAddress(view.address),
    name,
    state,
    reason: trouble(view),
    reach,
    unicastReach,
    rxcost,
    txcost,
    cost,
    rtt: view.rtt && Math.round(view.rtt * 1000) / 1000,
    rttCost,
    authenticated,
    routes,
    selectedRoutes,
    firstHeardAgo: toSeconds(now - view.firstHeard),
    lastHeardAgo: toSeconds(now - view.lastHeard),
  };
}

function rejectedReport(
  { ifname, address, reason, packets, lastHeard }: RejectedSender,
  now: number,
): RejectedReport {
  return {
    interface: ifname,
    address: formatAddress(address),
    failure: reason,
    reason: AUTHENTICATION_TROUBLES[reason],
    packets,
    lastHeardAgo: toSeconds(now - lastHeard),
  };
}
