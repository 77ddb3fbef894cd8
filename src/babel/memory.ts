import { formatRouteKey, toRouteKey } from '../ip/route-key.ts';
import type { RouterMemory } from './io.ts';
import type { Node } from './node.ts';
import { recordAdvertisement } from './source-table.ts';

/** The state is rewritten every few seconds, so a huge source table is left out, as other daemons always do. */
const MAX_REMEMBERED_SOURCES = 2000;

export function remember(node: Node, helloSeqnos: ReadonlyMap<string, number>): RouterMemory {
  const sources: RouterMemory['sources'][number][] = [];
  for (const destination of node.sourceCount <= MAX_REMEMBERED_SOURCES
    ? node.table.destinations.values()
    : []) {
    for (let source = destination.sources; source; source = source.next) {
      const { routerId, seqno, metric } = source;
      sources.push({ key: formatRouteKey(destination.key), routerId, seqno, metric });
    }
  }
  const current = [...node.interfaces.values()].map((iface) => [iface.name, iface.helloSeqno] as const);
  return {
    routerId: node.routerId,
    seqno: node.seqno,
    helloSeqnos: Object.fromEntries([...helloSeqnos, ...current]),
    sources,
  };
}

/** Neighbours still route through us, so without these distances we could take our own routes back from them. */
export function restoreSources(node: Node, memory: RouterMemory): void {
  for (const source of memory.sources) {
    recordAdvertisement(node, node.table.obtain(toRouteKey(source.key)), source.routerId, source);
  }
}
