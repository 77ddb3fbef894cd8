import type { Announcement, RouteState, RouteView } from '../../babel/views.ts';
import { formatAddress } from '../../ip/address.ts';
import { formatPrefix } from '../../ip/prefix.ts';
import { keyDestination, keySource, type RouteKey } from '../../ip/route-key.ts';
import { monotonic, toSeconds } from '../../host/time.ts';
import type { Selection } from '../control/request.ts';
import type { RouteReport, RoutesReport } from '../../report/routes.ts';
import type { Routing } from '../routing.ts';
import { page, type Lazy, type Table } from './listing.ts';
import { Names } from './names.ts';

type Item = RouteView | Announcement;

const NOT_SELECTED: Record<Exclude<RouteState, 'selected'>, string> = {
  worse: 'the route in use has a metric at least as small',
  hysteresis: 'it is better, but has not been so for long enough',
  unfeasible: 'it could close a loop; a newer seqno from its origin would make it usable',
  retracted: 'the neighbour has retracted it, or a filter denies it',
  'metric-overflow':
    "its metric, with the link's cost and what filters add, reaches 65535, which means unreachable",
  'neighbour-down': 'the link to its neighbour does not work both ways',
  'local-preferred': 'this router announces the same prefixes itself',
  'install-denied': 'an install filter denies it',
  unsupported: 'this kernel cannot send IPv4 through an IPv6 next hop',
};

const ORIGINS = {
  homenet: 'an uplink or lan section announces it',
  address: 'it is an address of this router',
  kernel: 'a redistribute filter takes it from the kernel',
};

export function formatPair(key: RouteKey): { destination: string; source: string } {
  return { destination: formatPrefix(keyDestination(key)), source: formatPrefix(keySource(key)) };
}

function isInUse(item: Item): boolean {
  return !('state' in item) || item.state === 'selected';
}

function routeTable(routing: Routing): Table<Item, RouteReport> {
  const { routerId, seqno } = routing.router.summary();
  const names = new Names(routing);
  return {
    key: (item) => item.key,
    rank: (item) =>
      'state' in item && !isInUse(item)
        ? `${String(item.metric).padStart(5)}${item.ifname} ${item.neighbour}`
        : '',
    row: (item) => {
      if ('state' in item) return learnedRoute(routing, item, names);
      const reason = ORIGINS[routing.redistributor.originOf(item.key) ?? 'kernel'];
      const { destination, source } = formatPair(item.key);
      return {
        destination,
        source,
        state: 'announced',
        reason,
        installed: false,
        metric: item.metric,
        routerId,
        seqno,
        ...names.ofAnnouncement(item.key),
      };
    },
  };
}

function learnedRoute({ sync }: Routing, view: RouteView, names: Names): RouteReport {
  const { key, state, metric, routerId, seqno, refmetric } = view;
  const kernel = state === 'selected' ? sync.status(key) : undefined;
  const installed = kernel?.state === 'installed';
  const { destination, source } = formatPair(key);
  return {
    destination,
    source,
    state,
    reason:
      state !== 'selected'
        ? NOT_SELECTED[state]
        : installed
          ? 'it is the best route'
          : `not installed: ${kernel?.reason}`,
    installed,
    metric,
    routerId,
    seqno,
    refmetric,
    interface: view.ifname,
    neighbour: formatAddress(view.neighbour),
    nextHop: formatAddress(view.nextHop),
    expiresIn: Number.isFinite(view.expires) ? toSeconds(view.expires - monotonic()) : undefined,
    ...names.of({ interface: view.ifname, routerId }),
  };
}

export function routesReport(routing: Routing, selection: Selection): Promise<Lazy<RoutesReport>> {
  const { router } = routing;
  function* items(): Iterable<Item> {
    yield* router.announcements();
    for (const view of router.routes()) if (!selection.selected || isInUse(view)) yield view;
  }
  return page(items(), routeTable(routing), selection, (rows) => routing.tuning.worked(rows));
}

/** Makes the rows of one key at a time, the route in use first. */
export function routeReporter(routing: Routing): (key: RouteKey) => RouteReport[] {
  const { router } = routing;
  const { rank, row } = routeTable(routing);
  return (key) => {
    const own = router.announcement(key);
    const learned = router.routesFor(key).sort((a, b) => (rank(a) < rank(b) ? -1 : 1));
    return (own ? [own, ...learned] : learned).map(row);
  };
}
