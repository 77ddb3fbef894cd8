import { TLV } from './codes.ts';

export const MAGIC = 42;
export const VERSION = 2;
export const HEADER_LENGTH = 4;

export function u8(bytes: Uint8Array, at: number): number {
  return bytes[at] ?? 0;
}

export function u16(bytes: Uint8Array, at: number): number {
  return ((bytes[at] ?? 0) << 8) | (bytes[at + 1] ?? 0);
}

export function u32(bytes: Uint8Array, at: number): number {
  return u16(bytes, at) * 0x10000 + u16(bytes, at + 2);
}

/** Where the body ends and the trailer starts; undefined if this is not a whole Babel packet (RFC 8966 §4.2). */
export function bodyEnd(packet: Uint8Array): number | undefined {
  if (packet[0] !== MAGIC || packet[1] !== VERSION) return undefined;
  const end = HEADER_LENGTH + u16(packet, 2);
  return end <= packet.length ? end : undefined;
}

/** Visits each TLV or sub-TLV that is not padding. False if one runs past `end`. */
export function forEachTlv(
  bytes: Uint8Array,
  start: number,
  end: number,
  visit: (type: number, start: number, end: number) => void,
): boolean {
  for (let at = start; at < end;) {
    const type = bytes[at++] ?? 0;
    if (type === TLV.pad1) continue;
    const next = at + 1 + (bytes[at] ?? 0);
    if (next > end) return false;
    if (type !== TLV.padN) visit(type, at + 1, next);
    at = next;
  }
  return true;
}
