import test from 'ava';
import fc from 'fast-check';
import { ADDRESS_BITS } from '../../../src/ip/address.ts';
import { PrefixTree } from '../../../src/ip/prefix-tree.ts';
import { ANY, contains, prefixAddress, prefixFromBytes, prefixLength } from '../../../src/ip/prefix.ts';

/** Few distinct octets and mostly short lengths, so that prefixes nest and recur. */
function prefixes(family) {
  const bits = ADDRESS_BITS[family];
  const octets = fc.array(fc.constantFrom(0, 0, 0x40, 0x80, 0xff), { minLength: 16, maxLength: 16 });
  const length = fc.oneof(fc.nat(3), fc.nat(12), fc.nat(bits), fc.constant(bits));
  return fc.tuple(length, octets).map(([size, bytes]) => prefixFromBytes(family, size, bytes));
}

function inAddressOrder([a], [b]) {
  if (prefixAddress(a) === prefixAddress(b)) return prefixLength(a) - prefixLength(b);
  return prefixAddress(a) < prefixAddress(b) ? -1 : 1;
}

for (const family of [4, 6] as const) {
  test(`an IPv${family} tree answers as a search of every prefix does`, (t) => {
    const steps = fc.array(fc.tuple(fc.boolean(), fc.nat(), fc.nat()), { maxLength: 150, size: 'max' });
    const pools = fc.array(prefixes(family), { minLength: 1, maxLength: 40, size: 'max' });
    const property = fc.property(pools, steps, (pool, sequence) => {
      const tree = new PrefixTree<number>();
      const model = new Map();
      for (const [index, [adding, changed, asked]] of sequence.entries()) {
        const prefix = pool[changed % pool.length];
        if (adding) {
          tree.set(prefix, index);
          model.set(prefix, index);
        } else {
          tree.delete(prefix);
          model.delete(prefix);
        }
        const query = pool[asked % pool.length];
        const all = [...model].sort(inAddressOrder);
        t.deepEqual(
          [tree.size, tree.get(query), tree.above(query), [...tree.within(query)]],
          [
            model.size,
            model.get(query),
            all.filter(([other]) => other !== query && contains(other, query)).map(([, value]) => value),
            all.filter(([other]) => contains(query, other)),
          ],
        );
      }
    });
    fc.assert(property, { seed: family, numRuns: 100 });
  });
}

test('a tree that was emptied can be filled again', (t) => {
  const tree = new PrefixTree<number>();
  const all = Array.from({ length: 1000 }, (_, index) => prefixFromBytes(4, 24, [10, index >> 8, index]));
  for (let round = 0; round < 2; round++) {
    all.forEach((prefix, index) => tree.set(prefix, index));
    t.deepEqual(
      [...tree.within(ANY[4])],
      [...all.entries()].map(([index, prefix]) => [prefix, index]),
    );
    for (const prefix of all) tree.delete(prefix);
    t.deepEqual([...tree.within(ANY[4])], []);
  }
});
