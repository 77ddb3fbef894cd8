import test from 'ava';
import fc from 'fast-check';
import { toAddress } from '../../../src/ip/address.ts';
import { toPrefix } from '../../../src/ip/prefix.ts';
import { toRouteKey } from '../../../src/ip/route-key.ts';
import { parseDump } from '../../../src/openwrt/dump.ts';
import { fixture } from '../homenet/sim-home.ts';

const read = (capture: string, name: string) =>
  parseDump(fixture(capture, 'dump.json'), 1000).find((entry) => entry.name === name);

test('lifetimes become moments; absent or overflowed ones never end', (t) => {
  const prefix = toPrefix('2001:db8:a:100::/56');
  t.deepEqual(read('02-basic-56', 'wan6')?.prefixes, [
    { prefix, preferredUntil: 3_601_000, validUntil: 7_201_000 },
  ]);
  for (const capture of ['07a-infinite-lifetime', '07b-huge-lifetime']) {
    t.like(read(capture, 'wan6')?.prefixes, [{ preferredUntil: Infinity, validUntil: Infinity }]);
  }
});

test("an IPv4 route's source is no source prefix, and an IPv6 one loses its host bits", (t) => {
  t.deepEqual(read('11-two-uplinks', 'wanb')?.defaults, [
    { key: toRouteKey('0.0.0.0/0'), gateway: toAddress('198.51.100.129'), metric: 20 },
  ]);
  t.like(read('14-slaac-64-no-delegation', 'wan6')?.defaults, [
    { key: toRouteKey('::/0 from 2001:db8:c:1::/64'), metric: 512 },
  ]);
});

test("PPPoE's device is its own while it is up", (t) => {
  t.like(read('12-pppoe-dynamic-wan_6', 'wan'), { device: 'pppoe-wan', lowerDevice: 'eth1', dynamic: false });
  t.like(read('13-pppoe-down', 'wan'), { device: 'eth1', up: false, defaults: [] });
});

test('no value in any field makes an interface unreadable', (t) => {
  const value = fc.oneof(
    fc.jsonValue({ maxDepth: 1 }),
    fc.constantFrom('::', '0.0.0.0', '0.0.0.0/0', '2001:db8::', 0, 56, 129, -1),
  );
  const item = fc.record(
    Object.fromEntries(
      ['address', 'mask', 'valid', 'preferred', 'target', 'source', 'nexthop'].map((name) => [name, value]),
    ),
  );
  const list = fc.oneof(fc.array(item), value);
  const entry = fc.record({
    device: value,
    metric: value,
    route: list,
    'ipv6-prefix': list,
    'ipv6-address': list,
  });
  fc.assert(
    fc.property(entry, (fields) => {
      t.is(parseDump(JSON.stringify({ interface: [null, { interface: 'wan', ...fields }] }), 0).length, 1);
    }),
  );
});
