import { INFINITY } from '../wire/tlv.ts';
import { ackRequest } from './acknowledgments.ts';
import type { Interface } from './interface-table.ts';
import { updateCost } from './neighbour-acquisition.ts';
import type { Neighbour } from './neighbour-table.ts';
import type { Node } from './node.ts';

/** If every router on a crowded link probed every other, the probes would be a storm. */
const MAX_PROBED = 4;
/** Any daemon now and then goes through its whole table without a pause, and the neighbour's is like ours. */
const TIME_PER_ROUTE = 0.02;

/** Those that carry defaults, then those that carry most routes; and the quiet ones, to see them recover. */
function worthProbing(iface: Interface): Neighbour[] {
  if (iface.settings.probeInterval === 0) return [];
  const reachable = [...iface.neighbours.values()].filter(({ cost }) => cost !== INFINITY);
  const carriers = reachable
    .filter(({ probe, selectedRoutes }) => !probe.quiet && selectedRoutes > 0)
    .sort((a, b) => b.selectedDefaults - a.selectedDefaults || b.selectedRoutes - a.selectedRoutes);
  return [...carriers.slice(0, MAX_PROBED), ...reachable.filter(({ probe }) => probe.quiet)];
}

function sendProbe(node: Node, neighbour: Neighbour): void {
  const { probe, iface } = neighbour;
  const { quiet } = probe;
  const busy = node.now < iface.pacer.busyUntil || node.now < neighbour.busyUntil;
  const workload = busy ? Infinity : node.table.destinations.size * TIME_PER_ROUTE;
  probe.send(iface.settings.probeInterval, workload, node.now);
  neighbour.signals.push(ackRequest(node));
  if (probe.quiet !== quiet) updateCost(node, neighbour);
}

/**
 * Sends the probes that are due, and returns when the next one is. Waking up costs more than a packet, so a probe,
 * ours or a neighbour's, takes along those that are nearly due, and neighbouring routers fall into one round.
 */
export function runProbes(node: Node): number {
  const probed: Neighbour[] = [];
  for (const iface of node.interfaces.values()) {
    const chosen = worthProbing(iface);
    for (const neighbour of iface.neighbours.values()) {
      if (chosen.includes(neighbour)) probed.push(neighbour);
      else neighbour.probe.pause();
    }
  }
  const round = node.ackRequested || probed.some(({ probe }) => node.now >= probe.deadline);
  node.ackRequested = false;
  let deadline = Infinity;
  for (const neighbour of probed) {
    const { probe, iface } = neighbour;
    if (node.now >= probe.deadline || (round && probe.isNearlyDue(iface.settings.probeInterval, node.now)))
      sendProbe(node, neighbour);
    deadline = Math.min(deadline, probe.deadline);
  }
  return deadline;
}
