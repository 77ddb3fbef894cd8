import {
  ADDRESS_BITS,
  ADDRESS_OCTETS,
  addressBytes,
  addressFamily,
  formatAddress,
  parseAddress,
  type Address,
  type Family,
} from './address.ts';

/** Family, length, then the significant octets with host bits cleared: each prefix has one spelling. */
export type Prefix = string & { readonly brand: 'Prefix' };

export function significantOctets(length: number): number {
  return (length + 7) >> 3;
}

/** Reads the significant octets at `offset`, and clears the bits beyond `length`. */
export function prefixFromBytes(
  family: Family,
  length: number,
  bytes: ArrayLike<number>,
  offset = 0,
): Prefix {
  const codes: number[] = [family, length];
  for (let bits = length, at = offset; bits > 0; bits -= 8, at++) {
    const octet = bytes[at] ?? 0;
    codes.push(bits < 8 ? octet & (0xff00 >> bits) : octet);
  }
  return String.fromCharCode.apply(null, codes) as Prefix;
}

/** The same from exactly the significant octets, one to a character, which an interpreter does far faster. */
export function prefixFromOctets(family: Family, length: number, octets: string): Prefix {
  const head = String.fromCharCode(family, length);
  if (length % 8 === 0) return (head + octets) as Prefix;
  const last = octets.charCodeAt(length >> 3) & (0xff00 >> (length % 8));
  return (head + octets.slice(0, -1) + String.fromCharCode(last)) as Prefix;
}

/** The prefix of that length which holds the address; without a length, the host prefix. */
export function prefixOf(address: Address, length = address.length * 8): Prefix {
  return prefixFromBytes(addressFamily(address), length, addressBytes(address));
}

/** 0.0.0.0/0 and ::/0. */
export const ANY: Readonly<Record<Family, Prefix>> = {
  4: prefixFromBytes(4, 0, []),
  6: prefixFromBytes(6, 0, []),
};

export function prefixFamily(prefix: Prefix): Family {
  return prefix.charCodeAt(0) as Family;
}

export function prefixLength(prefix: Prefix): number {
  return prefix.charCodeAt(1);
}

/** An octet of the prefix's first address. */
export function prefixOctet(prefix: Prefix, index: number): number {
  return index + 2 < prefix.length ? prefix.charCodeAt(index + 2) : 0;
}

/** The significant octets, one to a character. */
export function prefixOctets(prefix: Prefix): string {
  return prefix.slice(2);
}

/** Bit 0 is the most significant. */
export function prefixBit(prefix: Prefix, index: number): 0 | 1 {
  return ((prefixOctet(prefix, index >> 3) >> (7 - (index & 7))) & 1) as 0 | 1;
}

/** The first address. */
export function prefixAddress(prefix: Prefix): Address {
  return prefixOctets(prefix).padEnd(ADDRESS_OCTETS[prefixFamily(prefix)], '\0') as Address;
}

/** How many leading bits two prefixes of one family share, up to the shorter one's length. */
export function commonLength(a: Prefix, b: Prefix): number {
  const limit = Math.min(a.charCodeAt(1), b.charCodeAt(1));
  for (let index = 0; index * 8 < limit; index++) {
    const difference = a.charCodeAt(index + 2) ^ b.charCodeAt(index + 2);
    if (difference !== 0) return Math.min(limit, index * 8 + Math.clz32(difference) - 24);
  }
  return limit;
}

/** True when `inner` is `outer` or lies within it; never across families. */
export function contains(outer: Prefix, inner: Prefix): boolean {
  return outer.charCodeAt(0) === inner.charCodeAt(0) && commonLength(outer, inner) === outer.charCodeAt(1);
}

export function containsAddress(prefix: Prefix, address: Address): boolean {
  return contains(prefix, prefixOf(address));
}

export function overlaps(a: Prefix, b: Prefix): boolean {
  return contains(a, b) || contains(b, a);
}

/** `ADDRESS/LENGTH`, or a bare address as its host prefix. Host bits are cleared. */
export function parsePrefix(text: string): Prefix | undefined {
  const [addressText = '', lengthText, surplus] = text.split('/');
  const address = parseAddress(addressText);
  if (address === undefined || surplus !== undefined) return undefined;
  if (lengthText === undefined) return prefixOf(address);
  if (!/^\d{1,3}$/.test(lengthText) || Number(lengthText) > ADDRESS_BITS[addressFamily(address)])
    return undefined;
  return prefixOf(address, Number(lengthText));
}

/** For literals and other text that is known to be good; throws otherwise. */
export function toPrefix(text: string): Prefix {
  const prefix = parsePrefix(text);
  if (prefix === undefined) throw new RangeError(`'${text}' is not an IP prefix`);
  return prefix;
}

export function formatPrefix(prefix: Prefix): string {
  return `${formatAddress(prefixAddress(prefix))}/${prefixLength(prefix)}`;
}
