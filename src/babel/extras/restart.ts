import { formatRouteKey, toRouteKey } from '../../ip/route-key.ts';
import { routerIdFromBytes, type RouterId } from '../../wire/router-id.ts';
import type { Primitives, RouterMemory } from '../io.ts';
import type { Node } from '../tables/node.ts';
import { Identity } from '../tables/seqno.ts';
import { SOURCE_GC_TIME } from '../tables/sources.ts';

/** Long enough for any neighbour with default timers to send a Hello, an IHU and its routes. */
const RELEARNING_TIME = 20_000;
/** The state is rewritten every few seconds, so a huge source table is left out, as other daemons always do. */
const MAX_REMEMBERED_SOURCES = 2000;

function randomRouterId(primitives: Primitives): RouterId {
  return routerIdFromBytes(primitives.randomBytes(8)) ?? randomRouterId(primitives);
}

export function resumeIdentity(
  configured: RouterId | undefined,
  memory: RouterMemory | undefined,
  primitives: Primitives,
  now: number,
): Identity {
  const routerId = configured ?? memory?.routerId ?? randomRouterId(primitives);
  if (memory?.routerId === routerId) return new Identity(routerId, memory.seqno, now);
  const guess = Math.floor(primitives.random() * 0x10000);
  return new Identity(routerId, guess, configured === undefined ? now : now + SOURCE_GC_TIME);
}

/** Carries over from one process to the next what the neighbours rely on, so that they notice no break. */
export class Restart {
  /** Those of the earlier process, until each interface takes its own. */
  private readonly helloSeqnos: Map<string, number>;

  /** `memory` is given if the earlier process left its routes in the kernel. */
  constructor(
    private readonly node: Node,
    memory: RouterMemory | undefined,
  ) {
    this.helloSeqnos = new Map(Object.entries(memory?.helloSeqnos ?? {}));
    if (!memory) return;
    node.sources.relearningUntil = node.now + RELEARNING_TIME;
    // Neighbours still route through us, so without these distances we could take our own routes back from them.
    for (const source of memory.sources)
      node.sources.record(node.routes.obtain(toRouteKey(source.key)), source.routerId, source);
  }

  takeHelloSeqno(ifname: string): number | undefined {
    const seqno = this.unclaimedSeqnos().get(ifname);
    this.helloSeqnos.delete(ifname);
    return seqno;
  }

  remember(helloSeqnos: readonly (readonly [string, number])[]): RouterMemory {
    const { self, routes } = this.node;
    const sources: RouterMemory['sources'][number][] = [];
    const destinations = this.node.sources.size <= MAX_REMEMBERED_SOURCES ? routes.destinations.values() : [];
    for (const destination of destinations) {
      for (let source = destination.sources; source; source = source.next) {
        const { routerId, seqno, metric } = source;
        sources.push({ key: formatRouteKey(destination.key), routerId, seqno, metric });
      }
    }
    return {
      routerId: self.routerId,
      seqno: self.seqno,
      helloSeqnos: Object.fromEntries([...this.unclaimedSeqnos(), ...helloSeqnos]),
      sources,
    };
  }

  private unclaimedSeqnos(): ReadonlyMap<string, number> {
    if (this.node.now >= this.node.sources.relearningUntil) this.helloSeqnos.clear();
    return this.helloSeqnos;
  }
}
