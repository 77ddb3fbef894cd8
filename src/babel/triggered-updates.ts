import type { RouteKey } from '../ip/route-key.ts';
import { INFINITY } from '../wire/tlv.ts';
import { canExpress, exportCost, originator } from './advertisement.ts';
import { endHold, startHold } from './hold-time.ts';
import type { Interface, Trigger } from './interface-table.ts';
import { refuse, type Node } from './node.ts';
import type { Destination } from './route-table.ts';

/** One wired hop. Smaller changes wait for the periodic update. */
const SIGNIFICANT_CHANGE = 96;
const JITTER_PER_NEIGHBOUR = 2;
/** Half the urgent timeout of RFC 8966 Appendix B. */
const MAX_JITTER = 100;

export const IMPORTANT: Trigger = { requested: false, important: true, copies: 0 };
const ORDINARY: Trigger = { requested: false, important: false, copies: 0 };
const REPLY: Trigger = { requested: true, important: false, copies: 0 };

/** Jitter grows with the number of routers that may react to the same news; a lone neighbour gets it at once. */
export function jitter(node: Node, iface: Interface): number {
  const others = Math.max(0, iface.neighbours.size - 1);
  return node.primitives.random() * Math.min(MAX_JITTER, others * JITTER_PER_NEIGHBOUR);
}

export function trigger(node: Node, iface: Interface, key: RouteKey, reason: Trigger): void {
  if (iface.triggered.size === 0) iface.triggeredAt = node.now + jitter(node, iface);
  const queued = iface.triggered.get(key);
  iface.triggered.set(
    key,
    queued && queued !== reason
      ? {
          requested: queued.requested || reason.requested,
          important: queued.important || reason.important,
          copies: Math.min(queued.copies, reason.copies),
        }
      : reason,
  );
}

/** Answers a request with an update, or with a retraction if there is no route (RFC 8966 §3.8.1). */
export function reply(node: Node, iface: Interface, key: RouteKey): void {
  if (!canExpress(iface, key)) return;
  // The kernel still forwards it, and every router on the link would act on a retraction. Dumps answer later.
  const adopted = node.now < node.relearningUntil ? node.table.destinations.get(key) : undefined;
  if (adopted?.sources && originator(node, adopted) === undefined) return;
  if (iface.triggered.size < node.settings.limits.sendQueue) trigger(node, iface, key, REPLY);
  else refuse(node, 'sendQueue');
}

/**
 * RFC 8966 §3.7.2: after selection, tells the interfaces that should hear of the outcome, and starts or ends
 * the hold time. `awaited`: a new seqno arrived that someone asked for.
 */
export function announceSelection(node: Node, destination: Destination, awaited: boolean): void {
  const { key, selected, toldRouterId, toldInterface } = destination;
  const routerId = originator(node, destination);
  const metric = selected?.metric ?? destination.localMetric;
  const learnedOn = selected?.neighbour.iface;
  const newOrigin = routerId !== toldRouterId;
  const change = Math.abs(metric - destination.toldMetric);
  // A local metric changes only on purpose.
  const news = newOrigin || awaited || change >= (selected ? SIGNIFICANT_CHANGE : 1);
  if (!news && learnedOn === toldInterface) return;

  const retractedOn: Interface[] = [];
  for (const iface of node.interfaces.values()) {
    const before = exportCost(node, iface, key, toldRouterId, toldInterface) !== INFINITY;
    const after = exportCost(node, iface, key, routerId, learnedOn) !== INFINITY;
    if (before && !after) retractedOn.push(iface);
    if (before !== after || (after && news))
      trigger(node, iface, key, before && (newOrigin || !after) ? IMPORTANT : ORDINARY);
  }
  if (routerId === undefined) startHold(node, destination, retractedOn);
  else endHold(node, destination);
  destination.toldRouterId = routerId;
  destination.toldInterface = learnedOn;
  if (news) destination.toldMetric = metric;
}
