import { isLinkLocal } from '../ip/address.ts';
import { decodePacket } from '../wire/decode.ts';
import { bodyEnd } from '../wire/framing.ts';
import { readMacs } from '../wire/mac-trailer.ts';
import type { Hello, Ihu, Tlv } from '../wire/tlv.ts';
import { receiveAck } from './acknowledgments.ts';
import { receiveRetraction, receiveUpdate } from './acquisition.ts';
import type { Verdict } from './authentication.ts';
import type { Interface } from './interface-table.ts';
import type { DropReason, ReceivedDatagram } from './io.ts';
import {
  addNeighbour,
  flushNeighbour,
  hasRebooted,
  receiveHello,
  receiveIhu,
  resynchronise,
  updateCost,
} from './neighbour-acquisition.ts';
import type { Neighbour } from './neighbour-table.ts';
import { refuse, type Node } from './node.ts';
import { BUSY_FOR } from './pacer.ts';
import { greet } from './sending-hellos.ts';
import { wantDump } from './sending-updates.ts';
import { receiveSeqnoRequest } from './seqno-requests.ts';
import { sendNow } from './transmission.ts';
import { reply } from './triggered-updates.ts';

/** A packet with this many TLVs is part of a bulk of updates. */
const BULK_TLVS = 32;

interface Admitted {
  readonly tlvs: readonly Tlv[];
  /** Undefined on an interface without keys. */
  readonly authentication: Verdict['result'] | undefined;
}

function drop(node: Node, { ifname, source }: ReceivedDatagram, reason: DropReason): undefined {
  node.counters.dropped[reason]++;
  node.events.push({ type: 'dropped', reason, ifname, address: source });
  return undefined;
}

function decode(node: Node, datagram: ReceivedDatagram): readonly Tlv[] | undefined {
  const packet = decodePacket(datagram.bytes, datagram.source);
  if (!packet) return drop(node, datagram, 'malformed');
  node.counters.tlvsIgnored += packet.ignored;
  return packet.tlvs;
}

/** RFC 8967 §4.3. A permissive interface goes through every step too, so that it is ready to turn strict. */
function authenticate(node: Node, iface: Interface, datagram: ReceivedDatagram): Admitted | undefined {
  const { authenticator, settings } = iface;
  const { source, destination } = datagram;
  const endpoints = { source, destination, port: node.settings.port };
  let result: Verdict['result'] | undefined = authenticator.testMac(datagram.bytes, endpoints, settings.keys);
  const tlvs = result === undefined || settings.acceptBadSignatures ? decode(node, datagram) : [];
  if (!tlvs) return undefined;
  if (result === undefined) {
    const verdict = authenticator.testFreshness(tlvs, endpoints, node.settings.limits.neighbours, node.now);
    sendNow(node, iface, source, verdict.answer);
    result = verdict.result;
  }

  if (result === 'accepted' || result === 'fresh' || settings.acceptBadSignatures) {
    node.rejectedSenders.forget(iface.name, source);
    return { tlvs, authentication: result };
  }
  if (result === 'full') refuse(node, 'neighbours');
  if (result === 'full' || result === 'challenged') return undefined;
  node.rejectedSenders.record(iface.name, source, result, node.now);
  return drop(node, datagram, result);
}

/** RFC 8966 §4: what a packet must be before it may change anything. */
function admit(node: Node, iface: Interface, datagram: ReceivedDatagram): Admitted | undefined {
  if (!isLinkLocal(datagram.source)) return drop(node, datagram, 'not-link-local');
  if (datagram.sourcePort !== node.settings.port) return drop(node, datagram, 'wrong-port');
  if (bodyEnd(datagram.bytes) === undefined) return drop(node, datagram, 'malformed');
  if (iface.settings.keys.length > 0) return authenticate(node, iface, datagram);
  const tlvs = decode(node, datagram);
  return tlvs && { tlvs, authentication: undefined };
}

function isForUs({ spec }: Interface, { address }: Ihu): boolean {
  return address === undefined || address === spec.linkLocal || address === spec.ipv4;
}

/** Hellos and IHUs come first, so that the updates beside them meet the link's new cost. */
function senseLink(node: Node, neighbour: Neighbour, tlvs: readonly Tlv[]): void {
  const { iface } = neighbour;
  let hello: Hello | undefined;
  let ihu: Ihu | undefined;
  for (const tlv of tlvs) {
    if (tlv.type === 'hello') receiveHello(node, neighbour, (hello = tlv));
    else if (tlv.type === 'ihu' && isForUs(iface, tlv)) receiveIhu(node, neighbour, (ihu = tlv));
  }
  if (hello?.timestamp !== undefined && iface.settings.timestamps) {
    neighbour.roundTrip.record(hello.timestamp, ihu?.echo, iface.settings, node.now);
  }
  if (hello || ihu) updateCost(node, neighbour);
}

function handle(node: Node, neighbour: Neighbour, tlv: Tlv): void {
  const { iface, probe } = neighbour;
  switch (tlv.type) {
    case 'update':
      node.counters.updatesReceived++;
      return receiveUpdate(node, neighbour, tlv);
    case 'retraction':
      node.counters.updatesReceived++;
      return receiveRetraction(node, neighbour, tlv.key);
    case 'route-request':
      if (tlv.key !== undefined) return reply(node, iface, tlv.key);
      // The asker may have restarted, and cannot use the dump before it has a Hello and an IHU.
      greet(node, iface, 1);
      return wantDump(iface);
    case 'seqno-request':
      return receiveSeqnoRequest(node, neighbour, tlv);
    case 'ack-request':
      node.ackRequested = true;
      if (neighbour.signals.length < node.settings.limits.sendQueue)
        neighbour.signals.push({ type: 'ack', opaque: tlv.opaque });
      else refuse(node, 'sendQueue');
      return;
    case 'ack':
      probe.answered(iface.settings.probeInterval, node.primitives.random(), node.now);
      if (neighbour.state === 'quiet') updateCost(node, neighbour);
      return receiveAck(node, neighbour, tlv.opaque);
    default:
  }
}

function senderOf(
  node: Node,
  iface: Interface,
  datagram: ReceivedDatagram,
  tlvs: readonly Tlv[],
): Neighbour | undefined {
  const known = iface.neighbours.get(datagram.source);
  if (known && !tlvs.some((tlv) => tlv.type === 'hello' && hasRebooted(known, tlv))) return known;
  if (known) flushNeighbour(node, known);
  return tlvs.length > 0 ? addNeighbour(node, iface, datagram.source) : undefined;
}

export function receive(node: Node, datagram: ReceivedDatagram): void {
  const iface = node.interfaces.get(datagram.ifname);
  if (!iface || datagram.source === iface.spec.linkLocal) return;
  node.counters.packetsReceived++;
  node.counters.bytesReceived += datagram.bytes.length;
  const admitted = admit(node, iface, datagram);
  const neighbour = admitted && senderOf(node, iface, datagram, admitted.tlvs);
  if (!admitted || !neighbour) return;

  const { tlvs, authentication } = admitted;
  neighbour.lastHeard = node.now;
  if (tlvs.length >= BULK_TLVS) neighbour.busyUntil = node.now + BUSY_FOR;
  neighbour.authenticated = authentication === 'accepted' || authentication === 'fresh';
  neighbour.unexpectedMac = authentication === undefined && readMacs(datagram.bytes).length > 0;
  // What it sent before it answered our challenge was dropped.
  if (authentication === 'fresh') resynchronise(node, iface, 1);
  senseLink(node, neighbour, tlvs);
  for (const tlv of tlvs) handle(node, neighbour, tlv);
}
