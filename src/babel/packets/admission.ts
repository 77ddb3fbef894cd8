import { isLinkLocal } from '../../ip/address.ts';
import { decodePacket } from '../../wire/decode.ts';
import { bodyEnd } from '../../wire/framing.ts';
import type { Tlv } from '../../wire/tlv.ts';
import { RejectedSenders } from '../extras/rejected-senders.ts';
import type { DropReason, ReceivedDatagram } from '../io.ts';
import type { Context } from '../tables/context.ts';
import type { Interface } from '../tables/neighbours.ts';
import type { Authenticator, Verdict } from './authentication.ts';
import type { Sender } from './sender.ts';

export interface Admitted {
  readonly tlvs: readonly Tlv[];
  /** Undefined on an interface without keys. */
  readonly authentication: Verdict['result'] | undefined;
}

/** RFC 8966 §4: what a packet must be before it may change anything. */
export class Admission {
  readonly rejected = new RejectedSenders();

  constructor(
    private readonly context: Context,
    private readonly iface: Interface,
    private readonly authenticator: Authenticator,
    private readonly sender: Sender,
  ) {}

  admit(datagram: ReceivedDatagram): Admitted | undefined {
    const { counters, settings } = this.context;
    if (datagram.source === this.iface.spec.linkLocal) return undefined;
    counters.packetsReceived++;
    counters.bytesReceived += datagram.bytes.length;
    if (!isLinkLocal(datagram.source)) return this.drop(datagram, 'not-link-local');
    if (datagram.sourcePort !== settings.port) return this.drop(datagram, 'wrong-port');
    if (bodyEnd(datagram.bytes) === undefined) return this.drop(datagram, 'malformed');
    if (this.iface.settings.keys.length > 0) return this.authenticate(datagram);
    const tlvs = this.decode(datagram);
    return tlvs && { tlvs, authentication: undefined };
  }

  /** RFC 8967 §4.3. A permissive interface goes through every step too, so that it is ready to turn strict. */
  private authenticate(datagram: ReceivedDatagram): Admitted | undefined {
    const { now, settings } = this.context;
    const { keys, acceptBadSignatures } = this.iface.settings;
    const { source, destination } = datagram;
    const endpoints = { source, destination, port: settings.port };
    let result: Verdict['result'] | undefined = this.authenticator.testMac(datagram.bytes, endpoints, keys);
    const tlvs = result === undefined || acceptBadSignatures ? this.decode(datagram) : [];
    if (!tlvs) return undefined;
    if (result === undefined) {
      const verdict = this.authenticator.testFreshness(tlvs, endpoints, settings.limits.neighbours, now);
      this.sender.send(source, verdict.answer);
      result = verdict.result;
    }

    if (result === 'accepted' || result === 'fresh' || acceptBadSignatures) {
      this.rejected.forget(source);
      return { tlvs, authentication: result };
    }
    if (result === 'full') this.context.refuse('neighbours');
    if (result === 'full' || result === 'challenged') return undefined;
    this.rejected.record(this.iface.name, source, result, now);
    return this.drop(datagram, result);
  }

  private decode(datagram: ReceivedDatagram): readonly Tlv[] | undefined {
    const packet = decodePacket(datagram.bytes, datagram.source);
    if (!packet) return this.drop(datagram, 'malformed');
    this.context.counters.tlvsIgnored += packet.ignored;
    return packet.tlvs;
  }

  private drop({ ifname, source }: ReceivedDatagram, reason: DropReason): undefined {
    this.context.counters.dropped[reason]++;
    this.context.report({ type: 'dropped', reason, ifname, address: source });
    return undefined;
  }
}
