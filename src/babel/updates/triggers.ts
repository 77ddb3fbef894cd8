import type { RouteKey } from '../../ip/route-key.ts';
import { INFINITY } from '../../wire/tlv.ts';
import type { Interface, Trigger } from '../tables/neighbours.ts';
import type { Node } from '../tables/node.ts';
import { isReachable, type Destination } from '../tables/routes.ts';
import { exportCost, originator } from './advertisement.ts';

/** One wired hop. Smaller changes wait for the periodic update. */
const SIGNIFICANT_CHANGE = 96;

export const IMPORTANT: Trigger = { requested: false, important: true, copies: 0 };
const ORDINARY: Trigger = { requested: false, important: false, copies: 0 };
const REPLY: Trigger = { requested: true, important: false, copies: 0 };

function merge(a: Trigger, b: Trigger): Trigger {
  return {
    requested: a.requested || b.requested,
    important: a.important || b.important,
    copies: Math.min(a.copies, b.copies),
  };
}

export function trigger(iface: Interface, key: RouteKey, reason: Trigger): void {
  const queued = iface.triggered.get(key);
  iface.triggered.set(key, queued && queued !== reason ? merge(queued, reason) : reason);
}

/** RFC 8966 §3.8.1.1: answers a request with an update, or with a retraction if there is no route. */
export function reply(node: Node, iface: Interface, key: RouteKey): void {
  // The kernel still forwards it, and every router on the link would act on a retraction. Dumps answer later.
  const adopted = node.now < node.sources.relearningUntil ? node.routes.destinations.get(key) : undefined;
  if (adopted?.sources && !isReachable(adopted)) return;
  if (iface.canExpress(key) && node.hasRoom('sendQueue', iface.triggered.size)) trigger(iface, key, REPLY);
}

function wasTold(node: Node, iface: Interface, { key, toldRouterId, toldInterface }: Destination): boolean {
  return exportCost(node, iface, key, toldRouterId, toldInterface) !== INFINITY;
}

/**
 * RFC 8966 §3.7.2: after selection, tells the interfaces that should hear of the outcome, and starts or ends
 * the hold time. `awaited`: a new seqno arrived that someone asked for.
 */
export function announceSelection(node: Node, destination: Destination, awaited: boolean): void {
  const { key, selected } = destination;
  const routerId = originator(node, destination);
  const metric = selected?.metric ?? destination.localMetric;
  const learnedOn = selected?.neighbour.iface;
  const newOrigin = routerId !== destination.toldRouterId;
  const change = Math.abs(metric - destination.toldMetric);
  // A local metric changes only on purpose.
  const significant = selected
    ? change >= SIGNIFICANT_CHANGE && change > selected.neighbour.noise
    : change > 0;
  const news = newOrigin || awaited || significant;
  if (!news && learnedOn === destination.toldInterface) return;

  const retractedOn: Interface[] = [];
  for (const iface of node.interfaces.all) {
    const before = wasTold(node, iface, destination);
    const after = exportCost(node, iface, key, routerId, learnedOn) !== INFINITY;
    if (before && !after) retractedOn.push(iface);
    if (before !== after || (after && news))
      trigger(iface, key, before && (newOrigin || !after) ? IMPORTANT : ORDINARY);
  }
  if (routerId !== undefined) node.holds.end(destination);
  else node.holds.start(destination, retractedOn, node.now + node.interfaces.longestHold);
  destination.toldRouterId = routerId;
  destination.toldInterface = learnedOn;
  if (news) destination.toldMetric = metric;
}

/** Makes a change of settings, and retracts what it hides from these interfaces. */
export function retractHidden(node: Node, interfaces: readonly Interface[], change: () => void): void {
  const all = [...node.routes.destinations.values()];
  const before = interfaces.map((iface) => ({ iface, told: all.filter((one) => wasTold(node, iface, one)) }));
  change();
  for (const { iface, told } of before) {
    for (const one of told) if (!wasTold(node, iface, one)) trigger(iface, one.key, IMPORTANT);
  }
}
