import type { Address } from '../../ip/address.ts';
import { PacketWriter } from '../../wire/encode.ts';
import type { Tlv } from '../../wire/tlv.ts';
import { Pacer } from '../extras/pacer.ts';
import type { Context } from '../tables/context.ts';
import type { Interface, Neighbour } from '../tables/neighbours.ts';
import { macOverhead, type Authenticator } from './authentication.ts';

const IPV6_AND_UDP_HEADERS = 48;
const MIN_PACKET = 512;
const MAX_MTU = 0xffff;
const JITTER_PER_NEIGHBOUR = 2;
/** Half the urgent timeout of RFC 8966 Appendix B. */
const MAX_JITTER = 100;

/** RFC 8966 §3.1 and §4: fills, signs and sends the packets of one interface. */
export class Sender {
  readonly pacer = new Pacer();

  constructor(
    private readonly context: Context,
    private readonly iface: Interface,
    private readonly authenticator: Authenticator,
  ) {}

  /** The largest packet, less the room that authentication takes. */
  capacity(): number {
    const { mtu, settings } = this.iface.spec;
    return Math.max(MIN_PACKET, Math.min(mtu, MAX_MTU) - IPV6_AND_UDP_HEADERS) - macOverhead(settings.keys);
  }

  /** It grows with the number of routers that may react to the same news; a lone neighbour gets it at once. */
  jitter(): number {
    const others = Math.max(0, this.iface.neighbours.size - 1);
    return this.context.primitives.random() * Math.min(MAX_JITTER, others * JITTER_PER_NEIGHBOUR);
  }

  /** Where a packet for every neighbour on the link goes. */
  everyone(): Address[] {
    return this.iface.settings.unicast ? [...this.iface.neighbours.keys()] : [this.context.settings.group];
  }

  newPacket(): PacketWriter {
    return new PacketWriter(this.iface.spec.linkLocal);
  }

  transmit(destination: Address, packet: PacketWriter): void {
    const { name: ifname, linkLocal: source, settings } = this.iface.spec;
    const { port } = this.context.settings;
    const bytes =
      settings.keys.length > 0
        ? this.authenticator.sign(packet, { source, destination, port }, settings.keys)
        : packet.finish();
    this.context.send({ ifname, source, destination, bytes });
  }

  /** Sends TLVs at once, in as few packets as hold them. */
  send(destination: Address, tlvs: readonly Tlv[]): void {
    if (tlvs.length === 0) return;
    let packet = this.newPacket();
    const room = this.capacity();
    for (const tlv of tlvs) {
      if (packet.add(tlv, room)) continue;
      this.transmit(destination, packet);
      packet = this.newPacket();
      packet.add(tlv);
    }
    this.transmit(destination, packet);
  }

  /** Sends what is queued for each neighbour, as far as the pacer allows. Returns when to go on. */
  sendQueued(): number {
    const { waiting } = this.iface;
    if (waiting.size === 0) return Infinity;
    for (const neighbour of waiting) {
      if (neighbour.signals.length > 0) this.send(neighbour.address, neighbour.signals.splice(0));
      while (neighbour.requests.length > 0 && this.pacer.room(true, this.context.now) > 0)
        this.sendRequests(neighbour);
      if (neighbour.requests.length === 0) waiting.delete(neighbour);
    }
    return waiting.size > 0 ? this.pacer.opensAt : Infinity;
  }

  private sendRequests({ address, requests }: Neighbour): void {
    const packet = this.newPacket();
    const room = this.capacity();
    const left = requests.findIndex((request) => !packet.add(request, room));
    const sent = requests.splice(0, left === -1 ? requests.length : left);
    this.context.counters.seqnoRequestsSent += sent.filter(({ type }) => type === 'seqno-request').length;
    this.transmit(address, packet);
    this.pacer.sent(undefined, this.context.now);
  }
}
