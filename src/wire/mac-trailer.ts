import { addressBytes, type Address } from '../ip/address.ts';
import { TLV } from './codes.ts';
import { bodyEnd, forEachTlv } from './framing.ts';

export interface Endpoints {
  readonly source: Address;
  readonly destination: Address;
  /** Babel uses one port at both ends. */
  readonly port: number;
}

/** RFC 8967 §4.1: the pseudo-header, then the packet without its trailer. */
export function macInput({ source, destination, port }: Endpoints, packet: Uint8Array): Uint8Array {
  const portOctets = [port >> 8, port & 0xff];
  const pseudoHeader = [...addressBytes(source), ...portOctets, ...addressBytes(destination), ...portOctets];
  const covered = packet.subarray(0, bodyEnd(packet));
  const input = new Uint8Array(pseudoHeader.length + covered.length);
  input.set(pseudoHeader);
  input.set(covered, pseudoHeader.length);
  return input;
}

export function appendMacs(packet: Uint8Array, macs: readonly Uint8Array[]): Uint8Array {
  const trailer = macs.flatMap((mac) => [TLV.mac, mac.length, ...mac]);
  const signed = new Uint8Array(packet.length + trailer.length);
  signed.set(packet);
  signed.set(trailer, packet.length);
  return signed;
}

/** The MACs in the trailer. Any other TLV there is ignored (RFC 8966 §4.2). */
export function readMacs(packet: Uint8Array): Uint8Array[] {
  const macs: Uint8Array[] = [];
  forEachTlv(packet, bodyEnd(packet) ?? packet.length, packet.length, (type, start, end) => {
    if (type === TLV.mac) macs.push(packet.subarray(start, end));
  });
  return macs;
}
