import type { Address } from '../ip/address.ts';
import { PacketWriter } from '../wire/encode.ts';
import type { Tlv } from '../wire/tlv.ts';
import { macOverhead } from './authentication.ts';
import type { Interface } from './interface-table.ts';
import type { Node } from './node.ts';

const IPV6_AND_UDP_HEADERS = 48;
const MIN_PACKET = 512;
const MAX_MTU = 0xffff;

/** RFC 8966 §4, less the room that authentication takes. */
export function capacity({ spec, settings }: Interface): number {
  return (
    Math.max(MIN_PACKET, Math.min(spec.mtu, MAX_MTU) - IPV6_AND_UDP_HEADERS) - macOverhead(settings.keys)
  );
}

export function newPacket(iface: Interface): PacketWriter {
  return new PacketWriter(iface.spec.linkLocal);
}

export function transmit(node: Node, iface: Interface, destination: Address, packet: PacketWriter): void {
  const source = iface.spec.linkLocal;
  const { keys } = iface.settings;
  const bytes =
    keys.length > 0
      ? iface.authenticator.sign(packet, { source, destination, port: node.settings.port }, keys)
      : packet.finish();
  node.datagrams.push({ ifname: iface.name, source, destination, bytes });
  node.counters.packetsSent++;
  node.counters.bytesSent += bytes.length;
}

/** Where a packet for every neighbour on the link goes. */
export function everyone(node: Node, iface: Interface): Address[] {
  return iface.settings.unicast ? [...iface.neighbours.keys()] : [node.settings.group];
}

/** Sends TLVs at once, in as few packets as hold them. */
export function sendNow(node: Node, iface: Interface, destination: Address, tlvs: readonly Tlv[]): void {
  if (tlvs.length === 0) return;
  let packet = newPacket(iface);
  const room = capacity(iface);
  for (const tlv of tlvs) {
    if (packet.add(tlv, room)) continue;
    transmit(node, iface, destination, packet);
    packet = newPacket(iface);
    packet.add(tlv);
  }
  transmit(node, iface, destination, packet);
}

/** Sends the requests queued for each neighbour, as far as the pacer allows. Returns when to go on. */
export function sendRequests(node: Node, iface: Interface): number {
  for (const { address, requests } of iface.neighbours.values()) {
    while (requests.length > 0) {
      if (iface.pacer.room(true, node.now) <= 0) return iface.pacer.opensAt;
      const packet = newPacket(iface);
      const room = capacity(iface);
      const left = requests.findIndex((request) => !packet.add(request, room));
      const sent = requests.splice(0, left === -1 ? requests.length : left);
      node.counters.seqnoRequestsSent += sent.filter((request) => request.type === 'seqno-request').length;
      transmit(node, iface, address, packet);
      iface.pacer.sent(undefined, node.now);
    }
  }
  return Infinity;
}
