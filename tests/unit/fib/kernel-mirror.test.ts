import test from 'ava';
import { KernelMirror } from '../../../src/fib/kernel-mirror.ts';
import { toAddress } from '../../../src/ip/address.ts';
import { toRouteKey } from '../../../src/ip/route-key.ts';

const LINK = {
  ifindex: 2,
  name: 'lan',
  up: true,
  carrier: true,
  loopback: false,
  pointToPoint: false,
  mtu: 1500,
};
const ROUTE = {
  key: toRouteKey('::/0'),
  table: 254,
  metric: 512,
  protocol: 4,
  type: 'unicast',
  ifindex: 2,
} as const;
const ADDRESS = {
  ifindex: 2,
  address: toAddress('192.0.2.1'),
  length: 24,
  tentative: false,
  noPrefixRoute: false,
  preferred: Infinity,
  valid: Infinity,
};
const SNAPSHOT = { links: [LINK], addresses: [ADDRESS], routes: [ROUTE], rules: [] };

function mirrorOf(snapshot) {
  const mirror = new KernelMirror();
  mirror.replace(snapshot);
  return mirror;
}

test('a reading that shows nothing new gives no event', (t) => {
  const mirror = mirrorOf(SNAPSHOT);
  t.deepEqual(mirror.replace(structuredClone(SNAPSHOT)), []);
  t.deepEqual(mirror.snapshot(), SNAPSHOT);
});

test('a link recreated between two readings goes, with all that it had, before it comes', (t) => {
  const mirror = mirrorOf(SNAPSHOT);
  const link = { ...LINK, ifindex: 3 };
  t.deepEqual(mirror.replace({ links: [link], addresses: [], routes: [], rules: [] }), [
    { type: 'route', present: false, route: ROUTE },
    { type: 'address', present: false, address: ADDRESS },
    { type: 'link', present: false, link: LINK },
    { type: 'link', present: true, link },
  ]);
  t.is(mirror.linkNamed('lan'), link);
});

test('a reading does not undo the events that came while it was made', (t) => {
  const mirror = mirrorOf(SNAPSHOT);
  const events = [
    { type: 'link', present: true, link: { ...LINK, carrier: false } },
    { type: 'route', present: false, route: ROUTE },
  ] as const;
  for (const event of events) mirror.apply(event);
  t.deepEqual(mirror.replace(SNAPSHOT, events), []);
  t.false(mirror.link(2).carrier);
});

test('routes for one key are kept by metric, and a repeated event says nothing', (t) => {
  const mirror = mirrorOf(SNAPSHOT);
  const event = { type: 'route', present: true, route: { ...ROUTE, metric: 1 } } as const;
  t.deepEqual([mirror.apply(event), mirror.apply(event)], [[event], []]);
  t.deepEqual(mirror.routesAt(ROUTE), [event.route, ROUTE]);
});

test('it doubts itself only where the kernel may have kept quiet', (t) => {
  const linkLocal = { ...ROUTE, key: toRouteKey('fe80::/64') };
  const mirror = mirrorOf({ ...SNAPSHOT, routes: [ROUTE, linkLocal] });
  t.true(mirror.leavesDoubt({ type: 'link', present: true, link: { ...LINK, up: false } }));
  t.true(mirror.leavesDoubt({ type: 'link', present: false, link: LINK }));
  t.true(mirror.leavesDoubt({ type: 'address', present: false, address: ADDRESS }));
  t.true(mirror.leavesDoubt({ type: 'route', present: true, route: { ...ROUTE, ifindex: 3 } }));
  t.false(mirror.leavesDoubt({ type: 'link', present: true, link: { ...LINK, carrier: false } }));
  t.false(mirror.leavesDoubt({ type: 'route', present: false, route: ROUTE }));
  t.false(mirror.leavesDoubt({ type: 'route', present: true, route: { ...linkLocal, ifindex: 3 } }));
});
