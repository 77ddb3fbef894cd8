import fc from 'fast-check';
import { addressFromBytes, type Family } from '../../../src/ip/address.ts';
import { prefixOf } from '../../../src/ip/prefix.ts';
import { routeKey } from '../../../src/ip/route-key.ts';

export const anyFamily = fc.constantFrom<Family>(4, 6);

/** Mostly a few octet values, so that prefixes nest, share octets and have runs of zeroes. */
const octet = fc.oneof({ weight: 4, arbitrary: fc.constantFrom(0, 0, 0, 0x20, 0xff) }, fc.nat(255));

export const address = (family: Family) => {
  const length = family === 4 ? 4 : 16;
  return fc.array(octet, { minLength: length, maxLength: length }).map(addressFromBytes);
};

export const prefix = (family: Family) =>
  fc
    .tuple(address(family), fc.nat(family === 4 ? 32 : 128))
    .map(([first, length]) => prefixOf(first, length));

export const key = (family: Family) =>
  fc
    .tuple(prefix(family), fc.option(prefix(family), { nil: undefined, freq: 2 }))
    .map(([to, from]) => routeKey(to, from));
