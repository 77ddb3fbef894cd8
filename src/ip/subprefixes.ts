import { addressBytes, addressFromBytes, type Address } from './address.ts';
import {
  contains,
  prefixAddress,
  prefixFamily,
  prefixFromBytes,
  prefixLength,
  prefixOf,
  toPrefix,
  type Prefix,
} from './prefix.ts';

const ULA = toPrefix('fc00::/7');

export function isUla(prefix: Prefix): boolean {
  return contains(ULA, prefix);
}

/** The prefix of `length` bits that has `index` in the bits after `outer`. */
export function nthSubprefix(outer: Prefix, length: number, index: number): Prefix {
  const bytes = addressBytes(prefixAddress(outer));
  for (let bit = length - 1, rest = index; rest > 0; bit--, rest = Math.floor(rest / 2)) {
    if (rest % 2) bytes[bit >> 3] = (bytes[bit >> 3] ?? 0) | (0x80 >> (bit & 7));
  }
  return prefixFromBytes(prefixFamily(outer), length, bytes);
}

/** Together they match what the prefix does, and each is more specific. A host prefix has none. */
export function halves(prefix: Prefix): Prefix[] {
  const length = prefixLength(prefix) + 1;
  if (length > prefixAddress(prefix).length * 8) return [];
  return [nthSubprefix(prefix, length, 0), nthSubprefix(prefix, length, 1)];
}

export function truncate(prefix: Prefix, length: number): Prefix {
  return prefixOf(prefixAddress(prefix), length);
}

/** The address of an IPv6 prefix that ends in these octets. */
export function addressIn(prefix: Prefix, ...tail: number[]): Address {
  const bytes = addressBytes(prefixAddress(prefix));
  bytes.set(tail, bytes.length - tail.length);
  return addressFromBytes(bytes);
}
