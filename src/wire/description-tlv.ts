// The experimental TLV that carries a router's description (docs/descriptions.md). A TLV holds 255 octets, so
// one description is cut into parts, which follow each other in one packet.
import { u16, u32, u8 } from './framing.ts';
import { routerIdBytes, routerIdFromBytes } from './router-id.ts';
import type { DescriptionTlv } from './tlv.ts';

/** Tells this experiment from another that chose the same type. */
const TAG = 0x7364;
const PART_HEADER = 4;
const PART_DATA = 255 - PART_HEADER;
const HEADER = 17;
const OWN = 0x80;
const DOUBTED = 0x40;

/** With its headers and five MACs, it still fits IPv6's smallest MTU. */
export const MAX_DESCRIPTION = 960;

export function octets16(value: number): number[] {
  return [(value >> 8) & 0xff, value & 0xff];
}

export function octets32(value: number): number[] {
  return [...octets16(value >>> 16), ...octets16(value)];
}

/** The value of each TLV. */
export function descriptionParts(tlv: DescriptionTlv): number[][] {
  const data = [
    (tlv.own ? OWN : 0) | (tlv.doubted ? DOUBTED : 0),
    ...routerIdBytes(tlv.routerId),
    ...octets16(tlv.seqno),
    ...octets16(tlv.lifetime),
    ...octets32(tlv.age),
    ...tlv.body,
  ];
  const count = Math.ceil(data.length / PART_DATA);
  return Array.from({ length: count }, (_, index) => [
    ...octets16(TAG),
    index,
    count,
    ...data.slice(index * PART_DATA, (index + 1) * PART_DATA),
  ]);
}

/** Joins the parts that one packet holds. */
export class DescriptionReader {
  private data: number[] = [];
  private next = 0;

  /** `state` while more parts are due; undefined for one that is foreign, damaged or out of order. */
  read(part: Uint8Array): DescriptionTlv | 'state' | undefined {
    if (part.length < PART_HEADER || u16(part, 0) !== TAG) return undefined;
    const [index, count] = [u8(part, 2), u8(part, 3)];
    if (index !== 0 && index !== this.next) return this.abandon();
    this.data = [...(index === 0 ? [] : this.data), ...part.subarray(PART_HEADER)];
    if (index >= count || this.data.length > HEADER + MAX_DESCRIPTION) return this.abandon();
    this.next = (index + 1) % count;
    return this.next === 0 ? parse(new Uint8Array(this.data)) : 'state';
  }

  private abandon(): undefined {
    this.next = 0;
    return undefined;
  }
}

function parse(data: Uint8Array): DescriptionTlv | undefined {
  const routerId = routerIdFromBytes(data, 1);
  if (data.length < HEADER || routerId === undefined) return undefined;
  return {
    type: 'description',
    own: (u8(data, 0) & OWN) !== 0,
    doubted: (u8(data, 0) & DOUBTED) !== 0,
    routerId,
    seqno: u16(data, 9),
    lifetime: u16(data, 11),
    age: u32(data, 13),
    body: data.slice(HEADER),
  };
}
