import { contains, parsePrefix, prefixLength } from '../../ip/prefix.ts';
import { isSourceSpecific, keyDestination, keyFamily, keySource, type RouteKey } from '../../ip/route-key.ts';
import type { NamesReport } from '../../report/routes.ts';
import type { Selection } from '../control/request.ts';

export interface Searchable extends NamesReport {
  readonly destination: string;
  readonly source: string;
  readonly interface?: string;
  readonly nextHop?: string;
  readonly neighbour?: string;
  readonly routerId?: string;
}

function keyFits(key: RouteKey, { family, destination, source }: Selection): boolean {
  return (
    (family === undefined || keyFamily(key) === family) &&
    (destination === undefined || contains(destination, keyDestination(key))) &&
    (source === undefined || contains(source, keySource(key)))
  );
}

function hasText(row: Searchable, text: string): boolean {
  const { destination, source, nextHop, neighbour, routerId, network, label, router } = row;
  const texts = [
    `${destination} from ${source}`,
    nextHop,
    neighbour,
    row.interface,
    routerId,
    network,
    label,
    router,
  ];
  return texts.some((each) => each?.toLowerCase().includes(text));
}

/** Whether the text is an address or prefix inside the route's destination or source. */
function coverTest(text: string): (key: RouteKey) => boolean {
  const wanted = parsePrefix(text);
  if (wanted === undefined) return () => false;
  // A default route leads to any address, but whoever types a prefix, or the start of one, is not after it.
  const shortest = /\/|::$/.test(text) ? 1 : 0;
  return (key) =>
    (prefixLength(keyDestination(key)) >= shortest && contains(keyDestination(key), wanted)) ||
    (isSourceSpecific(key) && contains(keySource(key), wanted));
}

/** `row` is called only when the key does not settle it. */
export function selector(selection: Selection): (key: RouteKey, row: () => Searchable) => boolean {
  const { filter, interface: ifname } = selection;
  const covers = coverTest(filter ?? '');
  return (key, makeRow) => {
    if (!keyFits(key, selection)) return false;
    if (filter === undefined && ifname === undefined) return true;
    const row = makeRow();
    const isOnInterface = row.interface !== undefined && [row.interface, row.network].includes(ifname);
    return (
      (ifname === undefined || isOnInterface) && (filter === undefined || covers(key) || hasText(row, filter))
    );
  };
}
