// What every kind of socket needs: the kernel's form of an address, options, and a place to send from.

import { addressBytes, addressFromBytes, isLinkLocal, isMulticast, type Address } from '../../ip/address.ts';
import type { Origin } from '../interface/sockets.ts';
import { check, systemError } from './errors.ts';
import { constants, errnos, system } from './system.ts';
import { encodeUtf8 } from './utf8.ts';

export const NO_ADDRESS = new Uint8Array(0);
/** The kernel trims this to net.core.rmem_max and wmem_max, and charges only what is in use. */
export const BUFFER_BYTES = 4 << 20;

/** The size of struct sockaddr_in and sockaddr_in6, and where in them the address lies. */
export const IPV4_LAYOUT = { family: constants.AF_INET, size: 16, start: 4, end: 8 };
export const IPV6_LAYOUT = { family: constants.AF_INET6, size: 28, start: 8, end: 24 };
export type Layout = typeof IPV4_LAYOUT;
const LONGEST_PATH = 107;

export function layoutOf(address: Address): Layout {
  return address.length === 4 ? IPV4_LAYOUT : IPV6_LAYOUT;
}

/** The family comes first, in the CPU's byte order. */
export function emptyAddress(family: number, size: number): Uint8Array {
  const bytes = new Uint8Array(size);
  new Uint16Array(bytes.buffer, 0, 1)[0] = family;
  return bytes;
}

export function internetAddress(address: Address, port: number): Uint8Array {
  const { family, size, start } = layoutOf(address);
  const bytes = emptyAddress(family, size);
  bytes.set([port >> 8, port & 0xff], 2);
  bytes.set(addressBytes(address), start);
  return bytes;
}

export function addressIn(bytes: Uint8Array, { start, end }: Layout): Address {
  return addressFromBytes(bytes.subarray(start, end));
}

export function portIn(bytes: Uint8Array): number {
  return ((bytes[2] as number) << 8) | (bytes[3] as number);
}

/** A path that starts with a zero is abstract. */
export function unixAddress(path: string): Uint8Array {
  const name = encodeUtf8(path);
  if (name.length > LONGEST_PATH) throw systemError(-errnos.ENAMETOOLONG, 'socket', path);
  const bytes = emptyAddress(constants.AF_UNIX, 2 + name.length);
  bytes.set(name, 2);
  return bytes;
}

type Name = keyof typeof constants;

export function setOption(socket: number, level: Name, name: Name, value: number | ArrayBufferView): void {
  const bytes = typeof value === 'number' ? Int32Array.of(value) : value;
  check(system.setsockopt(socket, constants[level], constants[name], bytes), `setsockopt ${name}`);
}

export function deviceIndex(device: string): number {
  return check(system.deviceIndex(device), `looking up ${device}:`);
}

export function bindTo(socket: number, { address, device }: Origin, port: number): void {
  const local = internetAddress(address, port);
  // A zone ties the socket to its device by itself.
  const isZone = address.length === 16 && (isLinkLocal(address) || isMulticast(address));
  if (device !== undefined && isZone)
    new Uint32Array(local.buffer)[IPV6_LAYOUT.end / 4] = deviceIndex(device);
  check(system.bind(socket, local), 'bind');
  if (device !== undefined && !isZone) setOption(socket, 'SOL_SOCKET', 'SO_BINDTODEVICE', encodeUtf8(device));
}
