import test from 'ava';
import fc from 'fast-check';
import { isMartian } from '../../../src/ip/martians.ts';
import {
  ANY,
  commonLength,
  contains,
  formatPrefix,
  parsePrefix,
  prefixBit,
  prefixLength,
  toPrefix,
  type Prefix,
} from '../../../src/ip/prefix.ts';
import {
  compareDestinationFirst,
  formatRouteKey,
  keyDestination,
  keySource,
  routeKey,
  toRouteKey,
} from '../../../src/ip/route-key.ts';
import { anyFamily, key, prefix } from './arbitraries.ts';

const bits = (value: Prefix) =>
  Array.from({ length: prefixLength(value) }, (_, at) => prefixBit(value, at)).join('');
const pair = anyFamily.chain((family) => fc.tuple(prefix(family), prefix(family)));

test('a prefix and a key survive their text', (t) => {
  fc.assert(
    fc.property(anyFamily.chain(prefix), (value) => void t.is(parsePrefix(formatPrefix(value)), value)),
  );
  fc.assert(
    fc.property(anyFamily.chain(key), (value) => void t.is(toRouteKey(formatRouteKey(value)), value)),
  );
});

test('containment and common length agree with the strings of bits', (t) => {
  fc.assert(
    fc.property(pair, ([a, b]) => {
      const differsAt = [...bits(a)].findIndex((bit, at) => bit !== bits(b)[at]);
      t.is(commonLength(a, b), differsAt === -1 ? prefixLength(a) : differsAt);
      t.is(contains(a, b), bits(b).startsWith(bits(a)));
    }),
    { numRuns: 500 },
  );
});

test('a key gives back its two halves', (t) => {
  fc.assert(
    fc.property(
      pair,
      ([to, from]) =>
        void t.deepEqual([keyDestination(routeKey(to, from)), keySource(routeKey(to, from))], [to, from]),
    ),
  );
});

test('each prefix and each plain key has one spelling', (t) => {
  t.is(toPrefix('2001:db8::ffff/33'), toPrefix('2001:DB8:0::/33'));
  t.is(toRouteKey('2001:db8::/32 from ::/0'), toRouteKey('2001:db8::/32'));
});

test('the families never mix', (t) => {
  t.false(contains(ANY[6], toPrefix('192.0.2.0/24')));
  t.throws(() => toRouteKey('::/0 from 192.0.2.0/24'), { message: /mixes IPv4 and IPv6/ });
});

test('bad lengths are refused', (t) => {
  for (const text of ['192.0.2.0/33', '::/129', '::/', '::/-1', '::/1/2', '::/1.5'])
    t.is(parsePrefix(text), undefined, text);
});

test('a longer destination beats a longer source', (t) => {
  const order = [
    '2001:db8:1::/48 from 2001:db8::/32',
    '2001:db8:1::/48',
    '::/0 from 2001:db8:2::/64',
    '::/0',
  ];
  t.deepEqual([...order].reverse().map(toRouteKey).sort(compareDestinationFirst).map(formatRouteKey), order);
});

test('a default covers martians but is not one', (t) => {
  for (const text of ['fe80::/64', 'ff00::/8', '127.0.0.1/32', '0.0.0.0/32', '224.0.0.0/8', '::1/128'])
    t.true(isMartian(toPrefix(text)), text);
  for (const text of ['::/0', '0.0.0.0/0', '0.0.0.0/1', 'fd00::/8', '192.0.2.0/24'])
    t.false(isMartian(toPrefix(text)), text);
});
