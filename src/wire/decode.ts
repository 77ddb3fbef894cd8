import {
  ADDRESS_BITS,
  addressBytes,
  addressFamily,
  addressFromBytes,
  type Address,
  type Family,
} from '../ip/address.ts';
import { memoise } from '../ip/memoise.ts';
import { ANY, prefixAddress, prefixFromOctets, toPrefix, type Prefix } from '../ip/prefix.ts';
import { routeKey, type RouteKey } from '../ip/route-key.ts';
import { AE, HELLO_UNICAST, LINK_LOCAL_OCTETS, TLV, UPDATE_PREFIX, UPDATE_ROUTER_ID } from './codes.ts';
import { DescriptionReader } from './description-tlv.ts';
import { bodyEnd, forEachTlv, HEADER_LENGTH, u16, u32, u8 } from './framing.ts';
import { routerIdFromBytes, type RouterId } from './router-id.ts';
import { readSubTlvs } from './sub-tlvs.ts';
import { INFINITY, type Tlv } from './tlv.ts';

export interface Packet {
  readonly tlvs: readonly Tlv[];
  /** How many TLVs were unknown, damaged or contradictory. */
  readonly ignored: number;
}

/** RFC 8966 §4.5. It changes even when the TLV that changes it is then ignored. */
interface Parser {
  readonly bytes: Uint8Array;
  /** The same octets, one to a character. */
  readonly text: string;
  at: number;
  /** By address encoding. */
  readonly defaultPrefix: (Prefix | undefined)[];
  readonly nextHop: Record<Family, Address | undefined>;
  routerId: RouterId | undefined;
  description?: DescriptionReader;
}

/** Gives a TLV, `state` when it only set the parser state, or undefined when it must be ignored. */
type Reader = (parser: Parser, start: number, end: number) => Tlv | 'state' | undefined;

const FAMILY_OF_AE: readonly (Family | undefined)[] = [undefined, 4, 6, 6, 4];
const ADDRESS_SIZE_OF_AE: readonly (number | undefined)[] = [0, 4, 16, 8];
const LINK_LOCAL = toPrefix('fe80::/64');
const MAX_INDEX = 32;
const MAX_NONCE = 192;

function readAddress(
  bytes: Uint8Array,
  ae: number,
  start: number,
  end: number,
): { value: Address | undefined; end: number } | undefined {
  const size = ADDRESS_SIZE_OF_AE[ae];
  if (size === undefined || start + size > end) return undefined;
  const octets = [...(ae === AE.linkLocal ? LINK_LOCAL_OCTETS : []), ...bytes.subarray(start, start + size)];
  return { value: ae === AE.wildcard ? undefined : addressFromBytes(octets), end: start + size };
}

/** Sets `parser.at` to where the prefix ends. */
function readPrefix(
  parser: Parser,
  ae: number,
  length: number,
  omitted: number,
  start: number,
  end: number,
): Prefix | undefined {
  const family = FAMILY_OF_AE[ae];
  if (family === undefined || length > ADDRESS_BITS[family] || omitted * 8 > ADDRESS_BITS[family])
    return undefined;
  const implied = ae === AE.linkLocal;
  const known = implied ? LINK_LOCAL : parser.defaultPrefix[ae];
  if (omitted > 0 && (implied || known === undefined)) return undefined;
  const size = (length + 7) >> 3;
  const skipped = Math.min(size, implied ? LINK_LOCAL_OCTETS.length : omitted);
  parser.at = start + size - skipped;
  if (parser.at > end) return undefined;
  const head = (known ?? '').slice(2, 2 + skipped).padEnd(skipped, '\0');
  return prefixFromOctets(family, length, head + parser.text.slice(start, parser.at));
}

/** Takes the octet of a family, and then sub-TLVs. */
const sourceIn = memoise((text: string): Prefix | undefined => {
  const bytes = Uint8Array.from(text, (octet) => octet.charCodeAt(0));
  const family = bytes[0] as Family;
  const subTlvs = readSubTlvs(bytes, 1, bytes.length, family);
  return subTlvs && (subTlvs.source ?? ANY[family]);
});

/** Adds the source from the sub-TLVs that follow the destination which was just read. */
function readKey({ text, at }: Parser, destination: Prefix, end: number): RouteKey | undefined {
  const source = sourceIn(destination[0] + text.slice(at, end));
  return source && routeKey(destination, source);
}

/** The TLV starts with AE and Plen, and its uncompressed prefix comes after `size` octets. */
function readRequestedKey(parser: Parser, start: number, size: number, end: number): RouteKey | undefined {
  const { bytes } = parser;
  const destination = readPrefix(parser, u8(bytes, start), u8(bytes, start + 1), 0, start + size, end);
  return destination && readKey(parser, destination, end);
}

function routerIdOfPrefix(prefix: Prefix): RouterId | undefined {
  return routerIdFromBytes([0, 0, 0, 0, ...addressBytes(prefixAddress(prefix))].slice(-8));
}

const readAckRequest: Reader = ({ bytes }, start, end) =>
  readSubTlvs(bytes, start + 6, end) && {
    type: 'ack-request',
    opaque: u16(bytes, start + 2),
    interval: u16(bytes, start + 4),
  };

const readAck: Reader = ({ bytes }, start, end) =>
  readSubTlvs(bytes, start + 2, end) && { type: 'ack', opaque: u16(bytes, start) };

const readHello: Reader = ({ bytes }, start, end) => {
  const subTlvs = readSubTlvs(bytes, start + 6, end);
  if (!subTlvs) return undefined;
  const { timestamp } = subTlvs;
  return {
    type: 'hello',
    unicast: (u16(bytes, start) & HELLO_UNICAST) !== 0,
    seqno: u16(bytes, start + 2),
    interval: u16(bytes, start + 4),
    timestamp: timestamp && timestamp.length >= 4 ? u32(timestamp, 0) : undefined,
  };
};

const readIhu: Reader = ({ bytes }, start, end) => {
  const address = readAddress(bytes, u8(bytes, start), start + 6, end);
  const subTlvs = address && readSubTlvs(bytes, address.end, end);
  const interval = u16(bytes, start + 4);
  if (!address || !subTlvs || interval === 0) return undefined;
  const { timestamp } = subTlvs;
  const echo =
    timestamp && timestamp.length >= 8
      ? { origin: u32(timestamp, 0), receive: u32(timestamp, 4) }
      : undefined;
  return { type: 'ihu', rxcost: u16(bytes, start + 2), interval, address: address.value, echo };
};

const readRouterId: Reader = (parser, start, end) => {
  // After a bad one, updates must not be credited to the router-id before it.
  parser.routerId = start + 10 <= end ? routerIdFromBytes(parser.bytes, start + 2) : undefined;
  return parser.routerId === undefined ? undefined : 'state';
};

const readNextHop: Reader = (parser, start, end) => {
  const address = readAddress(parser.bytes, u8(parser.bytes, start), start + 2, end)?.value;
  if (address === undefined) return undefined;
  parser.nextHop[addressFamily(address)] = address;
  return 'state';
};

const readUpdate: Reader = (parser, start, end) => {
  const { bytes } = parser;
  const ae = bytes[start] ?? 0;
  const flags = bytes[start + 1] ?? 0;
  const metric = u16(bytes, start + 8);
  if (ae === AE.wildcard) {
    const valid = metric === INFINITY && u16(bytes, start + 2) === 0 && readSubTlvs(bytes, start + 10, end);
    return valid ? { type: 'retraction', key: undefined } : undefined;
  }

  const destination = readPrefix(parser, ae, bytes[start + 2] ?? 0, bytes[start + 3] ?? 0, start + 10, end);
  if (flags & UPDATE_PREFIX && FAMILY_OF_AE[ae]) parser.defaultPrefix[ae] = destination;
  if (!destination) return undefined;
  if (flags & UPDATE_ROUTER_ID) parser.routerId = routerIdOfPrefix(destination);

  const key = readKey(parser, destination, end);
  if (key === undefined) return undefined;
  if (metric === INFINITY) return { type: 'retraction', key };
  const { routerId } = parser;
  const nextHop = parser.nextHop[ae === AE.ipv4 ? 4 : 6];
  const interval = u16(bytes, start + 4);
  if (routerId === undefined || nextHop === undefined || interval === 0) return undefined;
  return { type: 'update', key, routerId, seqno: u16(bytes, start + 6), metric, interval, nextHop };
};

const readRouteRequest: Reader = (parser, start, end) => {
  if (u16(parser.bytes, start) === 0) {
    return readSubTlvs(parser.bytes, start + 2, end) && { type: 'route-request', key: undefined };
  }
  const key = readRequestedKey(parser, start, 2, end);
  return key === undefined ? undefined : { type: 'route-request', key };
};

const readSeqnoRequest: Reader = (parser, start, end) => {
  const key = readRequestedKey(parser, start, 14, end);
  const routerId = routerIdFromBytes(parser.bytes, start + 6);
  const hopCount = u8(parser.bytes, start + 4);
  if (key === undefined || routerId === undefined || hopCount === 0) return undefined;
  return { type: 'seqno-request', key, routerId, seqno: u16(parser.bytes, start + 2), hopCount };
};

/** A copy, so that the packet's buffer is not kept alive. */
function copy(bytes: Uint8Array, start: number, end: number): Uint8Array {
  return new Uint8Array(bytes.subarray(start, end));
}

const readPacketCounter: Reader = ({ bytes }, start, end) =>
  end >= start + 4 && end <= start + 4 + MAX_INDEX
    ? { type: 'pc', pc: u32(bytes, start), index: copy(bytes, start + 4, end) }
    : undefined;

function challengeReader(type: 'challenge-request' | 'challenge-reply'): Reader {
  return ({ bytes }, start, end) =>
    end - start <= MAX_NONCE ? { type, nonce: copy(bytes, start, end) } : undefined;
}

const readDescription: Reader = (parser, start, end) =>
  (parser.description ??= new DescriptionReader()).read(parser.bytes.subarray(start, end));

const READERS: Readonly<Record<number, Reader | undefined>> = {
  [TLV.ackRequest]: readAckRequest,
  [TLV.ack]: readAck,
  [TLV.hello]: readHello,
  [TLV.ihu]: readIhu,
  [TLV.routerId]: readRouterId,
  [TLV.nextHop]: readNextHop,
  [TLV.update]: readUpdate,
  [TLV.routeRequest]: readRouteRequest,
  [TLV.seqnoRequest]: readSeqnoRequest,
  [TLV.pc]: readPacketCounter,
  [TLV.challengeRequest]: challengeReader('challenge-request'),
  [TLV.challengeReply]: challengeReader('challenge-reply'),
  [TLV.description]: readDescription,
};

/** Reads the body of a packet from `sender`. Undefined if the header or the framing is wrong. */
export function decodePacket(bytes: Uint8Array, sender: Address): Packet | undefined {
  const end = bodyEnd(bytes);
  if (end === undefined) return undefined;
  const parser: Parser = {
    bytes,
    text: String.fromCharCode.apply(null, bytes as ArrayLike<number> as number[]),
    at: 0,
    defaultPrefix: [],
    nextHop: { 4: undefined, 6: undefined },
    routerId: undefined,
  };
  parser.nextHop[addressFamily(sender)] = sender;
  const tlvs: Tlv[] = [];
  let ignored = 0;
  const framed = forEachTlv(bytes, HEADER_LENGTH, end, (type, from, to) => {
    const result = READERS[type]?.(parser, from, to);
    if (result === undefined) ignored++;
    else if (result !== 'state') tlvs.push(result);
  });
  return framed ? { tlvs, ignored } : undefined;
}
