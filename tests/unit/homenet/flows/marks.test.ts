import test from 'ava';
import fc from 'fast-check';
import { Marks, numberExits } from '../../../../src/homenet/flows/marks.ts';

test('every mark of every mask lies within it, and no two are alike', (t) => {
  for (let bits = 4; bits <= 32; bits++) {
    for (let shift = 0; shift + bits <= 32; shift++) {
      const marks = new Marks((2 ** bits - 1) * 2 ** shift);
      const numbers = Array.from({ length: marks.capacity }, (_, index) => index + 1);
      const inbound = numbers.map((number) => marks.inboundBy(number));
      const outbound = numbers.map((number) => marks.outboundBy(number));
      const all = [
        marks.home,
        marks.spared,
        ...inbound,
        ...inbound.map((mark) => mark + marks.spared),
        ...outbound,
      ];
      t.true(numbers.length >= 3 && all.every((mark) => mark > 0 && (mark & marks.mask) >>> 0 === mark));
      t.is(new Set(all).size, all.length);
    }
  }
});

test('an exit keeps its number whatever comes and goes, and no two share one', (t) => {
  const names = fc.uniqueArray(fc.string({ maxLength: 2 }), { maxLength: 10 });
  fc.assert(
    fc.property(names, names, fc.constantFrom(3, 15), (first, second, capacity) => {
      const before = numberExits(first, [], capacity);
      const after = numberExits(second, before, capacity);
      t.is(new Set(after.map(({ number }) => number)).size, Math.min(second.length, capacity));
      t.true(after.every(({ number }) => number >= 1 && number <= capacity));
      t.true(before.every((one) => after.includes(one) === second.includes(one.id)));
    }),
  );
});

test('with no memory, the usual names get the same numbers in any order', (t) => {
  t.deepEqual(
    numberExits(['wan', 'wanb', 'wwan'], [], 15),
    numberExits(['wwan', 'wanb', 'wan'], [], 15).reverse(),
  );
});
