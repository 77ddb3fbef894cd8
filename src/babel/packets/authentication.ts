import { isMulticast, type Address } from '../../ip/address.ts';
import type { PacketWriter } from '../../wire/encode.ts';
import { appendMacs, macInput, readMacs, type Endpoints } from '../../wire/mac-trailer.ts';
import type { Challenge, PacketCounter, Tlv } from '../../wire/tlv.ts';
import type { AuthenticationFailure, Primitives } from '../io.ts';
import { ReplayWindow } from './replay-window.ts';
import type { MacKey } from '../settings.ts';

const INDEX_LENGTH = 8;
const NONCE_LENGTH = 16;
const MAC_LENGTH = { 'hmac-sha256': 32, blake2s128: 16 } as const;
const CHALLENGE_GAP = 300;
const CHALLENGE_LIFETIME = 30_000;
const INDEX_LIFETIME = 300_000;

/** RFC 8967 §3.2, kept apart from the neighbour table so that a replayed packet makes no neighbour. */
interface Peer {
  session: { index: Uint8Array; multicast: ReplayWindow; unicast: ReplayWindow; expires: number } | undefined;
  challenge: { nonce: Uint8Array; expires: number } | undefined;
  nextChallenge: number;
  nextReply: number;
  expires: number;
}

export interface Verdict {
  /** `fresh`: it answers our challenge. `challenged`: its index is unknown. `full`: no room for its sender. */
  readonly result: 'accepted' | 'fresh' | 'challenged' | 'full' | AuthenticationFailure;
  /** To send to the packet's source before anything else. */
  readonly answer: readonly Challenge[];
}

/** Takes the same time wherever the two differ. */
function sameOctets(a: Uint8Array, b: Uint8Array): boolean {
  return (
    a.length === b.length && a.reduce((difference, octet, at) => difference | (octet ^ (b[at] ?? 0)), 0) === 0
  );
}

/** The room that the PC TLV and the trailer take in every packet. */
export function macOverhead(keys: readonly MacKey[]): number {
  return keys.length === 0
    ? 0
    : keys.reduce((sum, key) => sum + 2 + MAC_LENGTH[key.algorithm], 6 + INDEX_LENGTH);
}

/** RFC 8967 on one interface. It outlives a change of keys, so a rotation needs no new challenge. */
export class Authenticator {
  private readonly peers = new Map<Address, Peer>();
  private index: Uint8Array | undefined;

  constructor(
    private readonly primitives: Primitives,
    private pc = 0,
  ) {}

  /** §4.2. */
  sign(packet: PacketWriter, endpoints: Endpoints, keys: readonly MacKey[]): Uint8Array {
    this.index ??= this.primitives.randomBytes(INDEX_LENGTH);
    const bytes = packet.finish({ type: 'pc', pc: this.pc, index: this.index });
    this.pc = (this.pc + 1) >>> 0;
    if (this.pc === 0) this.index = undefined;
    const input = macInput(endpoints, bytes);
    return appendMacs(
      bytes,
      keys.map((key) => this.primitives.mac(key, input)),
    );
  }

  /** §4.3, first step. It keeps no state, and comes before the body is parsed. */
  testMac(
    bytes: Uint8Array,
    endpoints: Endpoints,
    keys: readonly MacKey[],
  ): 'no-mac' | 'wrong-key' | undefined {
    const received = readMacs(bytes);
    if (received.length === 0) return 'no-mac';
    const input = macInput(endpoints, bytes);
    const matches = (key: MacKey): boolean => {
      const expected = this.primitives.mac(key, input);
      return received.some((mac) => sameOctets(mac, expected));
    };
    return keys.some(matches) ? undefined : 'wrong-key';
  }

  /** §4.3, the other steps, for a packet that passed the MAC test. */
  testFreshness(tlvs: readonly Tlv[], endpoints: Endpoints, maxPeers: number, now: number): Verdict {
    const peer = this.peer(endpoints.source, maxPeers, now);
    if (!peer) return { result: 'full', answer: [] };
    const multicast = isMulticast(endpoints.destination);
    const answer: Challenge[] = [];
    let counter: PacketCounter | undefined;
    let replied = false;
    for (const tlv of tlvs) {
      if (tlv.type === 'pc') {
        counter ??= tlv;
      } else if (tlv.type === 'challenge-request' && !multicast && now >= peer.nextReply) {
        peer.nextReply = now + CHALLENGE_GAP;
        answer.push({ type: 'challenge-reply', nonce: tlv.nonce });
      } else if (tlv.type === 'challenge-reply' && peer.challenge && now < peer.challenge.expires) {
        replied ||= sameOctets(tlv.nonce, peer.challenge.nonce);
      }
    }
    if (!counter) return { result: 'no-counter', answer };

    if (replied) {
      const { index, pc } = counter;
      peer.challenge = undefined;
      peer.session = { index, multicast: new ReplayWindow(pc), unicast: new ReplayWindow(pc), expires: 0 };
    } else if (
      !peer.session ||
      now >= peer.session.expires ||
      !sameOctets(peer.session.index, counter.index)
    ) {
      return { result: 'challenged', answer: [...answer, ...this.challenge(peer, now)] };
    } else if (!peer.session[multicast ? 'multicast' : 'unicast'].accept(counter.pc)) {
      return { result: 'replay', answer };
    }
    peer.expires = peer.session.expires = now + INDEX_LIFETIME;
    return { result: replied ? 'fresh' : 'accepted', answer };
  }

  /** §4.4. What has expired is never trusted, so it is enough to forget it when a newcomer needs room. */
  private peer(address: Address, maxPeers: number, now: number): Peer | undefined {
    const known = this.peers.get(address);
    if (known) return known;
    for (const [other, peer] of this.peers) if (now >= peer.expires) this.peers.delete(other);
    if (this.peers.size < maxPeers) {
      const expires = now + CHALLENGE_LIFETIME;
      this.peers.set(address, {
        session: undefined,
        challenge: undefined,
        nextChallenge: now,
        nextReply: now,
        expires,
      });
    }
    return this.peers.get(address);
  }

  private challenge(peer: Peer, now: number): Challenge[] {
    if (now < peer.nextChallenge) return [];
    peer.nextChallenge = now + CHALLENGE_GAP;
    peer.challenge = { nonce: this.primitives.randomBytes(NONCE_LENGTH), expires: now + CHALLENGE_LIFETIME };
    peer.expires = Math.max(peer.expires, peer.challenge.expires);
    return [{ type: 'challenge-request', nonce: peer.challenge.nonce }];
  }
}
