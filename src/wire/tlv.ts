import type { Address } from '../ip/address.ts';
import type { RouteKey } from '../ip/route-key.ts';
import type { RouterId } from './router-id.ts';

// The same types go in and out of the codec. Intervals are centiseconds and timestamps microseconds, as on
// the wire. Padding, Router-Id and Next Hop TLVs are the codec's own business and have no type here.

export const INFINITY = 0xffff;

export function addMetric(a: number, b: number): number {
  return Math.min(INFINITY, a + b);
}

export interface AckRequest {
  readonly type: 'ack-request';
  readonly opaque: number;
  readonly interval: number;
}

export interface Ack {
  readonly type: 'ack';
  readonly opaque: number;
}

export interface Hello {
  readonly type: 'hello';
  readonly unicast: boolean;
  readonly seqno: number;
  /** 0 for an unscheduled Hello. */
  readonly interval: number;
  readonly timestamp: number | undefined;
}

/** The last timestamp heard from a neighbour, and when it was heard (RFC 9616). */
export interface Echo {
  readonly origin: number;
  readonly receive: number;
}

export interface Ihu {
  readonly type: 'ihu';
  readonly rxcost: number;
  readonly interval: number;
  /** Undefined means whoever receives it. */
  readonly address: Address | undefined;
  readonly echo: Echo | undefined;
}

/** An Update with a finite metric. */
export interface Update {
  readonly type: 'update';
  readonly key: RouteKey;
  readonly routerId: RouterId;
  readonly seqno: number;
  readonly metric: number;
  readonly interval: number;
  /** IPv6 for an IPv4 key is v4-via-v6 (RFC 9229). */
  readonly nextHop: Address;
}

export interface Retraction {
  readonly type: 'retraction';
  /** Undefined is the wildcard. */
  readonly key: RouteKey | undefined;
}

export interface RouteRequest {
  readonly type: 'route-request';
  /** Undefined is the wildcard. */
  readonly key: RouteKey | undefined;
}

export interface SeqnoRequest {
  readonly type: 'seqno-request';
  readonly key: RouteKey;
  readonly routerId: RouterId;
  readonly seqno: number;
  readonly hopCount: number;
}

export interface PacketCounter {
  readonly type: 'pc';
  readonly pc: number;
  readonly index: Uint8Array;
}

export interface Challenge {
  readonly type: 'challenge-request' | 'challenge-reply';
  readonly nonce: Uint8Array;
}

/** Experimental: what a router says of itself (docs/descriptions.md). Its times are seconds. */
export interface DescriptionTlv {
  readonly type: 'description';
  readonly routerId: RouterId;
  readonly seqno: number;
  /** The sender is that router. */
  readonly own: boolean;
  readonly doubted: boolean;
  readonly lifetime: number;
  /** Since the body was written. */
  readonly age: number;
  readonly body: Uint8Array;
}

export type Tlv =
  | AckRequest
  | Ack
  | Hello
  | Ihu
  | Update
  | Retraction
  | RouteRequest
  | SeqnoRequest
  | PacketCounter
  | Challenge
  | DescriptionTlv;

/** Rounds up, since every interval on the wire is an upper bound. 0xFFFF would mean "never". */
export function centiseconds(milliseconds: number): number {
  return Math.min(0xfffe, Math.ceil(milliseconds / 10));
}
