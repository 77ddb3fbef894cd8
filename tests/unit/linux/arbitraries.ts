import fc from 'fast-check';
import type { KernelRoute } from '../../../src/fib/kernel-state.ts';
import { addressFromBytes } from '../../../src/ip/address.ts';
import { ANY, prefixFromBytes } from '../../../src/ip/prefix.ts';
import { routeKey } from '../../../src/ip/route-key.ts';

const octets = (length: number) => fc.uint8Array({ minLength: length, maxLength: length });
const u32 = fc.integer({ min: 256, max: 2 ** 32 - 1 });

export const kernelRoute = fc.constantFrom(4 as const, 6 as const).chain((family) => {
  const size = family === 4 ? 4 : 16;
  const prefix = fc
    .tuple(fc.nat(size * 8), octets(size))
    .map(([length, bytes]) => prefixFromBytes(family, length, bytes));
  return fc.record<KernelRoute>(
    {
      key: fc.tuple(prefix, family === 6 ? prefix : fc.constant(ANY[4])).map((pair) => routeKey(...pair)),
      ...{ table: u32, metric: u32, ifindex: u32, protocol: fc.nat(255), type: fc.constant('unicast') },
      gateway: fc.oneof(octets(size), octets(16)).map(addressFromBytes),
      prefSrc: octets(size).map(addressFromBytes),
    },
    { requiredKeys: ['key', 'table', 'metric', 'protocol', 'type'] },
  );
});
