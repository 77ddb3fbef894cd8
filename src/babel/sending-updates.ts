import type { PacketWriter } from '../wire/encode.ts';
import { INFINITY, type Retraction, type Update } from '../wire/tlv.ts';
import { ACK_REQUEST_LENGTH, isCrowded, track, type Contents } from './acknowledgments.ts';
import { advertise, exportCost, originator } from './advertisement.ts';
import type { Dump, Interface } from './interface-table.ts';
import { HOLD_FACTOR, jittered, type Node } from './node.ts';
import type { Destination } from './route-table.ts';
import { capacity, everyone, newPacket, transmit } from './transmission.ts';

/** A dump that split horizon leaves empty still takes time, and must not delay Hellos and acknowledgments. */
const VISITS_PER_POLL = 10_000;

/** `contents` is given when the packet should be acknowledged or repeated. */
function send(node: Node, iface: Interface, packet: PacketWriter, contents: Contents | undefined): void {
  const request = contents && track(node, iface, contents);
  if (request) packet.add(request);
  for (const address of everyone(node, iface)) transmit(node, iface, address, packet);
  iface.pacer.sent(request?.opaque, node.now);
}

function sendTriggeredPacket(node: Node, iface: Interface): void {
  const packet = newPacket(iface);
  const room = capacity(iface) - ACK_REQUEST_LENGTH;
  const acknowledged = !isCrowded(iface);
  const contents: Contents = { keys: [], holds: [], copies: 0 };
  for (const [key, trigger] of iface.triggered) {
    const destination = node.table.destinations.get(key);
    const update = destination && advertise(node, iface, destination, trigger.requested);
    if (!packet.add(update ?? { type: 'retraction', key }, room)) break;
    iface.triggered.delete(key);
    node.counters.updatesSent++;
    // A lost reply is the requester's to ask for again.
    if (!trigger.important && (trigger.requested || !acknowledged)) continue;
    contents.keys.push(key);
    contents.copies = Math.max(contents.copies, trigger.copies);
    const hold = destination && node.holds.get(destination);
    if (hold) contents.holds.push(hold);
  }
  const lastOfWindow = iface.pacer.room(true, node.now) === 1;
  send(node, iface, packet, contents.keys.length > 0 || lastOfWindow ? contents : undefined);
}

/** A neighbour that was away may have missed a retraction, so dumps repeat it while its route could live. */
function recentRetraction(node: Node, iface: Interface, destination: Destination): Retraction | undefined {
  if (originator(node, destination) !== undefined || node.now < node.relearningUntil) return undefined;
  const { key } = destination;
  for (let source = destination.sources; source; source = source.next) {
    const recent = node.now - source.advertisedAt < HOLD_FACTOR * iface.settings.updateInterval;
    if (recent && exportCost(node, iface, key, source.routerId, undefined) !== INFINITY)
      return { type: 'retraction', key };
  }
  return undefined;
}

function nextDestination(dump: Dump): Destination | undefined {
  if (dump.next) return dump.next;
  if (dump.visited >= dump.count) return undefined;
  const step = dump.rest.next();
  dump.visited++;
  return step.done ? undefined : step.value;
}

/** Sends one packet of a dump, or none if a long stretch of the table has nothing for this interface. */
function sendDumpPacket(node: Node, iface: Interface, dump: Dump, stopAt: number): void {
  const packet = newPacket(iface);
  const room = capacity(iface) - ACK_REQUEST_LENGTH;
  let count = 0;
  while (dump.visited < stopAt) {
    const destination = nextDestination(dump);
    if (!destination) {
      iface.dump = undefined;
      break;
    }
    const tlv: Update | Retraction | undefined =
      advertise(node, iface, destination, false) ?? recentRetraction(node, iface, destination);
    dump.next = tlv && !packet.add(tlv, room) ? destination : undefined;
    if (dump.next) break;
    if (tlv) count++;
  }
  if (count === 0) return;
  node.counters.updatesSent += count;
  const lastOfWindow = iface.pacer.room(false, node.now) === 1;
  send(node, iface, packet, lastOfWindow ? { keys: [], holds: [], copies: 0 } : undefined);
}

/** Asks for a full dump. One under way counts: only the part that it has passed is sent again. */
export function wantDump(iface: Interface): void {
  const { dump } = iface;
  iface.dumpWanted = Math.max(iface.dumpWanted, dump?.count === Infinity ? dump.visited : Infinity);
}

function nextDumpAt(iface: Interface): number {
  return Math.min(iface.periodicDumpAt, iface.dumpWanted > 0 ? iface.dumpBackoff.readyAt : Infinity);
}

/** RFC 8966 §3.7.1, and the rate limit of §3.8.1.1. */
function startDump(node: Node, iface: Interface): void {
  const { updateInterval, helloInterval } = iface.settings;
  const count = node.now >= iface.periodicDumpAt ? Infinity : iface.dumpWanted;
  if (count === Infinity) iface.periodicDumpAt = node.now + jittered(node, updateInterval);
  iface.dump = { rest: node.table.destinations.values(), next: undefined, visited: 0, count };
  iface.dumpWanted = 0;
  iface.dumpBackoff.spend(helloInterval / 2, node.primitives.random(), node.now);
}

function sendTriggered(node: Node, iface: Interface): number {
  while (iface.triggered.size > 0) {
    if (node.now < iface.triggeredAt) return iface.triggeredAt;
    if (iface.pacer.room(true, node.now) <= 0) return iface.pacer.opensAt;
    sendTriggeredPacket(node, iface);
  }
  return Infinity;
}

function sendDump(node: Node, iface: Interface): number {
  if (!iface.dump && node.now >= nextDumpAt(iface)) startDump(node, iface);
  const stopAt = (iface.dump?.visited ?? 0) + VISITS_PER_POLL;
  while (iface.dump) {
    if (iface.pacer.room(false, node.now) <= 0) return iface.pacer.opensAt;
    if (iface.dump.visited >= stopAt) return node.now;
    sendDumpPacket(node, iface, iface.dump, stopAt);
  }
  return nextDumpAt(iface);
}

/** Sends what is due and what the pacer allows, triggered updates first. Returns when to go on. */
export function sendUpdates(node: Node, iface: Interface): number {
  return Math.min(sendTriggered(node, iface), sendDump(node, iface));
}
