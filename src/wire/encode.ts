import { addressBytes, addressFamily, type Address, type Family } from '../ip/address.ts';
import { commonLength, prefixLength, type Prefix } from '../ip/prefix.ts';
import { keyDestination, keyFamily, type RouteKey } from '../ip/route-key.ts';
import { AE, HELLO_UNICAST, LINK_LOCAL_OCTETS, SUB_TLV, TLV, UPDATE_PREFIX } from './codes.ts';
import { descriptionParts } from './description-tlv.ts';
import { HEADER_LENGTH, MAGIC, VERSION } from './framing.ts';
import { routerIdBytes, type RouterId } from './router-id.ts';
import { INFINITY, type DescriptionTlv, type Hello, type Ihu, type Tlv, type Update } from './tlv.ts';

/** What the receiver's parser will know (RFC 8966 §4.5). */
interface ParserState {
  routerId?: RouterId;
  nextHop4?: Address;
  nextHop6?: Address;
  prefix6?: Prefix;
  /** babeld keeps one default prefix for AEs 1 and 4, so compression never reaches across the other one. */
  prefix4?: Prefix;
  prefix4Ae?: number;
}

function addressEncoding(address: Address | undefined): number {
  if (address === undefined) return AE.wildcard;
  if (addressFamily(address) === 4) return AE.ipv4;
  return LINK_LOCAL_OCTETS.every((octet, index) => address.charCodeAt(index) === octet)
    ? AE.linkLocal
    : AE.ipv6;
}

function familyEncoding(family: Family): number {
  return family === 4 ? AE.ipv4 : AE.ipv6;
}

/** Builds one packet, with Router-Id and Next Hop TLVs and prefix compression as its updates need them. */
export class PacketWriter {
  // A plain array: most packets are a few octets, and a typed one of a whole MTU is slow to make.
  private readonly octets: number[] = [MAGIC, VERSION, 0, 0];
  private state: ParserState;

  constructor(sender: Address) {
    this.state = addressFamily(sender) === 4 ? { nextHop4: sender } : { nextHop6: sender };
  }

  /** Adds the TLV unless that would make the packet longer than `capacity`. */
  add(tlv: Tlv, capacity = Infinity): boolean {
    const length = this.octets.length;
    this.write(tlv);
    if (this.octets.length <= capacity) return true;
    this.octets.length = length;
    // The receiver will not see what was taken back, so whatever follows must rely on nothing before it.
    this.state = {};
    return false;
  }

  /** The packet so far, and then `last`, which is not kept: each copy of a packet needs its own PC. */
  finish(last?: Tlv): Uint8Array {
    const length = this.octets.length;
    if (last) this.write(last);
    // Given the array, QuickJS's constructor would take it through an iterator.
    const bytes = new Uint8Array(this.octets.length);
    bytes.set(this.octets);
    this.octets.length = length;
    bytes[2] = (bytes.length - HEADER_LENGTH) >> 8;
    bytes[3] = bytes.length - HEADER_LENGTH;
    return bytes;
  }

  private write(tlv: Tlv): void {
    if (tlv.type === 'description') {
      for (const part of descriptionParts(tlv)) this.octets.push(TLV.description, part.length, ...part);
      return;
    }
    if (tlv.type === 'update') this.setOrigin(tlv);
    const start = this.open(0);
    this.octets[start] = this.writeBody(tlv);
    this.close(start);
  }

  /** Returns the TLV's type code. */
  private writeBody(tlv: Exclude<Tlv, DescriptionTlv>): number {
    switch (tlv.type) {
      case 'ack-request':
        this.u16(0).u16(tlv.opaque).u16(tlv.interval);
        return TLV.ackRequest;
      case 'ack':
        this.u16(tlv.opaque);
        return TLV.ack;
      case 'hello':
        this.hello(tlv);
        return TLV.hello;
      case 'ihu':
        this.ihu(tlv);
        return TLV.ihu;
      case 'update': {
        const ae =
          keyFamily(tlv.key) === 6 ? AE.ipv6 : addressFamily(tlv.nextHop) === 6 ? AE.v4ViaV6 : AE.ipv4;
        this.update(ae, tlv.key, tlv.interval, tlv.seqno, tlv.metric);
        return TLV.update;
      }
      case 'retraction':
        if (tlv.key === undefined) this.u32(0).u16(INFINITY).u16(0).u16(INFINITY);
        else this.update(familyEncoding(keyFamily(tlv.key)), tlv.key, INFINITY, 0, INFINITY);
        return TLV.update;
      case 'route-request':
        if (tlv.key === undefined) this.u16(0);
        else this.requestHeader(tlv.key).key(tlv.key);
        return TLV.routeRequest;
      case 'seqno-request':
        this.requestHeader(tlv.key).u16(tlv.seqno);
        this.octets.push(tlv.hopCount, 0, ...routerIdBytes(tlv.routerId));
        this.key(tlv.key);
        return TLV.seqnoRequest;
      case 'pc':
        this.u32(tlv.pc).octets.push(...tlv.index);
        return TLV.pc;
      case 'challenge-request':
      case 'challenge-reply':
        this.octets.push(...tlv.nonce);
        return tlv.type === 'challenge-request' ? TLV.challengeRequest : TLV.challengeReply;
    }
  }

  private hello({ unicast, seqno, interval, timestamp }: Hello): void {
    this.u16(unicast ? HELLO_UNICAST : 0)
      .u16(seqno)
      .u16(interval);
    if (timestamp === undefined) return;
    const start = this.open(SUB_TLV.timestamp);
    this.u32(timestamp).close(start);
  }

  private ihu({ rxcost, interval, address, echo }: Ihu): void {
    this.octets.push(addressEncoding(address), 0);
    this.u16(rxcost).u16(interval);
    if (address !== undefined) this.address(address);
    if (!echo) return;
    const start = this.open(SUB_TLV.timestamp);
    this.u32(echo.origin).u32(echo.receive).close(start);
  }

  private setOrigin({ routerId, nextHop }: Update): void {
    const { state } = this;
    if (routerId !== state.routerId) {
      const start = this.open(TLV.routerId);
      this.octets.push(0, 0, ...routerIdBytes(routerId));
      this.close(start);
      state.routerId = routerId;
    }
    const slot = addressFamily(nextHop) === 4 ? 'nextHop4' : 'nextHop6';
    if (nextHop !== state[slot]) {
      const start = this.open(TLV.nextHop);
      this.octets.push(addressEncoding(nextHop), 0);
      this.address(nextHop).close(start);
      state[slot] = nextHop;
    }
  }

  private update(ae: number, key: RouteKey, interval: number, seqno: number, metric: number): void {
    const { state } = this;
    const destination = keyDestination(key);
    let previous: Prefix | undefined;
    if (ae === AE.ipv6) {
      previous = state.prefix6;
      state.prefix6 = destination;
    } else {
      previous = state.prefix4Ae === ae ? state.prefix4 : undefined;
      state.prefix4 = destination;
      state.prefix4Ae = ae;
    }
    const omitted = previous === undefined ? 0 : commonLength(previous, destination) >> 3;
    this.octets.push(ae, UPDATE_PREFIX, prefixLength(destination), omitted);
    this.u16(interval).u16(seqno).u16(metric).key(key, destination.length, omitted);
  }

  private requestHeader(key: RouteKey): this {
    this.octets.push(familyEncoding(keyFamily(key)), prefixLength(keyDestination(key)));
    return this;
  }

  /** A key is its two prefixes, each a family, a length and octets. The second starts at `split`. */
  private key(key: RouteKey, split = keyDestination(key).length, omitted = 0): void {
    const { octets } = this;
    for (let at = 2 + omitted; at < split; at++) octets.push(key.charCodeAt(at));
    if (key.length === split + 2) return;
    octets.push(SUB_TLV.sourcePrefix, key.length - split - 1);
    for (let at = split + 1; at < key.length; at++) octets.push(key.charCodeAt(at));
  }

  private address(address: Address): this {
    const implied = addressEncoding(address) === AE.linkLocal ? LINK_LOCAL_OCTETS.length : 0;
    this.octets.push(...addressBytes(address).subarray(implied));
    return this;
  }

  private open(type: number): number {
    return this.octets.push(type, 0) - 2;
  }

  private close(start: number): void {
    this.octets[start + 1] = this.octets.length - start - 2;
  }

  private u16(value: number): this {
    this.octets.push((value >> 8) & 0xff, value & 0xff);
    return this;
  }

  private u32(value: number): this {
    return this.u16(value >>> 16).u16(value & 0xffff);
  }
}
