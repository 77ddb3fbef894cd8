import test from 'ava';
import { compareSeqno } from '../../../src/babel/tables/seqno.ts';
import { ALLOW_ALL } from '../../../src/babel/settings.ts';
import { toAddress } from '../../../src/ip/address.ts';
import { toRouteKey } from '../../../src/ip/route-key.ts';
import { INFINITY } from '../../../src/wire/tlv.ts';
import { SETTINGS } from '../../sim/sim-router.ts';
import { id, ORIGIN, OWN_ID, Rig, ROUTE, withRoute } from './rig.ts';

test('seqnos compare modulo 2^16', (t) => {
  const pairs = [
    [0, 65_535],
    [32_768, 32_767],
    [32_767, 0],
    [32_768, 0],
    [0, 32_768],
    [5, 5],
  ];
  t.deepEqual(
    pairs.map(([a, b]) => Math.sign(compareSeqno(a, b))),
    [1, 1, 1, -1, -1, 0],
  );
});

test('the metric is the advertised one plus the cost, up to infinity', (t) => {
  const { rig, upstream, other } = withRoute();
  t.is(rig.route(upstream)?.metric, 196);
  other.update(65_500);
  t.is(rig.route(other)?.metric, INFINITY);
  upstream.ihu(INFINITY);
  t.like(rig.route(upstream), { metric: INFINITY, state: 'neighbour-down' });
  t.not(rig.fib.get(ROUTE), upstream.name);
});

test('an unfeasible or retracted route is never selected', (t) => {
  const { rig, upstream, other } = withRoute();
  other.update(196);
  upstream.retract();
  rig.run(100);
  t.deepEqual(
    [rig.route(upstream)?.state, rig.route(other)?.state, rig.fib.get(ROUTE)],
    ['retracted', 'unfeasible', undefined],
  );
  other.update(196, { seqno: 9 });
  t.is(rig.route(other)?.state, 'unfeasible');
  other.update(195);
  t.is(rig.fib.get(ROUTE), other.name);
});

test('a newer seqno makes a route feasible, but not preferred', (t) => {
  const { rig, upstream, other } = withRoute();
  other.update(300, { seqno: 11 });
  rig.run(60_000);
  t.deepEqual([rig.route(other)?.state, rig.fib.get(ROUTE)], ['worse', upstream.name]);
});

test('routes that differ only in their source are separate', (t) => {
  const { rig, upstream, other } = withRoute();
  other.update(900, { route: '2001:db8:d::/48' });
  other.update(900, { route: '2001:db8:d::/48 from 2001:db8:6::/48' });
  other.retract('2001:db8:d::/48');
  rig.run(100);
  t.deepEqual(Object.fromEntries(rig.fib), {
    [ROUTE]: upstream.name,
    '2001:db8:d::/48 from 2001:db8:6::/48': other.name,
  });
});

test('an unfeasible update with a new router-id unselects the route at once', (t) => {
  const { rig, upstream } = withRoute();
  upstream.update(100, { routerId: id(2) });
  upstream.update(500);
  t.is(rig.route(upstream)?.state, 'unfeasible');
  t.is(rig.fib.get(ROUTE), 'unreachable');
});

test('an unfeasible update for the selected route keeps packets flowing, and its bad news counts', (t) => {
  const { rig, upstream, other, downstream } = withRoute();
  upstream.update(5000);
  t.like(rig.route(upstream), { state: 'selected', refmetric: 100, metric: 5096 });
  t.like(rig.sent('update', downstream), [{ metric: 5096 }]);
  other.update(150);
  t.like(rig.route(upstream), { state: 'unfeasible', refmetric: 5000 });
});

test('a better route must stay better for a while', (t) => {
  const { rig, upstream, other } = withRoute();
  other.update(50);
  rig.run(3000);
  t.deepEqual([rig.route(other)?.state, rig.fib.get(ROUTE)], ['hysteresis', upstream.name]);
  rig.run(3000);
  t.is(rig.fib.get(ROUTE), other.name);
  for (let round = 0; round < 20; round++) {
    other.update(round % 2 ? 50 : 120);
    rig.run(1000);
    t.is(rig.fib.get(ROUTE), other.name);
  }
});

test('without smoothing the better route wins at once', (t) => {
  const { rig, other } = withRoute({}, { smoothingHalfLife: 0 });
  other.update(99);
  t.is(rig.fib.get(ROUTE), other.name);
});

test('a route is asked for before it expires, then retracted, then flushed', (t) => {
  const { rig, upstream, downstream } = withRoute();
  upstream.update(100, { interval: 1600 });
  rig.run(40_000);
  t.deepEqual(rig.sent('route-request'), []);
  rig.run(15_999);
  t.deepEqual(
    rig.sent('route-request').map(({ to, route }) => [to, route]),
    Array(3).fill([upstream.name, ROUTE]),
  );
  t.is(rig.fib.get(ROUTE), upstream.name);
  rig.run(100);
  t.is(rig.route(upstream)?.state, 'retracted');
  t.like(rig.sent('retraction', downstream), [{ route: ROUTE }]);
  rig.run(56_000);
  t.is(rig.route(upstream), undefined);
});

test('a source is collected three minutes after it was last advertised', (t) => {
  const { rig, upstream, other } = withRoute();
  upstream.retract();
  rig.run(179_000);
  other.update(500);
  t.is(rig.route(other)?.state, 'unfeasible');
  rig.run(2000);
  other.update(500);
  t.is(rig.route(other)?.state, 'selected');
});

test('a retraction of an unknown route leaves nothing behind', (t) => {
  const rig = new Rig();
  rig.peer().retract();
  t.is(rig.router.summary().routes, 0);
});

test('a wildcard retraction takes the routes of that neighbour, whatever their source', (t) => {
  const { rig, upstream, other } = withRoute();
  upstream.update(1, { route: '192.0.2.0/24' });
  upstream.update(1, { route: '0.0.0.0/0 from 192.0.2.0/24' });
  other.update(1, { route: '::/0' });
  upstream.send({ type: 'retraction', key: undefined });
  rig.run(100);
  t.deepEqual([...rig.fib.keys()], ['::/0']);
});

test('a lost route is unreachable until every neighbour has acknowledged its retraction', (t) => {
  const { rig, upstream, downstream } = withRoute();
  downstream.acknowledging = false;
  upstream.retract();
  rig.run(1000);
  t.is(rig.fib.get(ROUTE), 'unreachable');
  downstream.acknowledging = true;
  rig.run(1000);
  t.false(rig.fib.has(ROUTE));
});

test('without an acknowledgment the hold lasts as long as the route could', (t) => {
  const { rig, upstream, downstream } = withRoute();
  downstream.acknowledging = false;
  upstream.retract();
  rig.run(55_000);
  t.is(rig.fib.get(ROUTE), 'unreachable');
  rig.run(2000);
  t.false(rig.fib.has(ROUTE));
});

test('a new route ends the hold at once, and a withdrawn local route is held too', (t) => {
  const { rig, upstream, other, downstream } = withRoute();
  downstream.acknowledging = false;
  upstream.retract();
  other.update(150);
  t.is(rig.fib.get(ROUTE), other.name);
  rig.announce('192.0.2.0/24');
  rig.router.withdraw(toRouteKey('192.0.2.0/24'), rig.now);
  rig.poll();
  t.is(rig.fib.get('192.0.2.0/24'), 'unreachable');
});

test('a local route blocks the learned one, which returns at once', (t) => {
  const { rig, upstream, downstream } = withRoute();
  rig.announce(ROUTE, 1000);
  t.deepEqual([rig.route(upstream)?.state, rig.fib.get(ROUTE)], ['local-preferred', undefined]);
  t.like(rig.sent('update', downstream), [{ routerId: OWN_ID, metric: 1000, seqno: 500 }]);
  rig.router.withdraw(toRouteKey(ROUTE), rig.now);
  rig.poll();
  t.is(rig.fib.get(ROUTE), upstream.name);
});

test('martian prefixes, martian gateways and our own routes are refused', (t) => {
  const rig = new Rig();
  const peer = rig.peer();
  for (const route of ['fe80::/64', 'ff02::/16', '127.0.0.1/32', '::/0 from fe80::/64'])
    peer.update(1, { route });
  peer.send({
    type: 'update',
    key: toRouteKey('::/0'),
    routerId: ORIGIN,
    seqno: 1,
    metric: 1,
    interval: 400,
    nextHop: toAddress('ff02::1'),
  });
  peer.update(1, { routerId: OWN_ID });
  t.like(rig.router.summary(), { routes: 0, counters: { martians: 5 } });
});

test('a route that cannot be installed is not selected', (t) => {
  const rig = new Rig(
    {},
    {
      canInstallV4ViaV6: false,
      policy: { ...ALLOW_ALL, install: (key) => (key === toRouteKey(ROUTE) ? undefined : {}) },
    },
  );
  const peer = rig.peer();
  peer.update(1, { route: '192.0.2.0/24' });
  peer.update(1);
  t.deepEqual(
    [rig.route(peer, '192.0.2.0/24')?.state, rig.route(peer)?.state, rig.fib.size],
    ['unsupported', 'install-denied', 0],
  );
});

test('new filters apply at once to what was learned and advertised', (t) => {
  const { rig, upstream, other, downstream } = withRoute();
  other.update(150);
  const configure = (policy: object) => {
    rig.forget();
    rig.router.configure({ ...SETTINGS, policy: { ...ALLOW_ALL, ...policy } }, rig.now);
    rig.run(2000);
  };
  configure({
    input: (_key: unknown, _id: unknown, ifname: string) => (ifname === upstream.ifname ? 60 : 0),
  });
  t.is(rig.fib.get(ROUTE), other.name);
  configure({ output: () => INFINITY });
  t.deepEqual([rig.sent('retraction', downstream).length, rig.sent('update').length], [1, 0]);
  configure({ input: () => INFINITY });
  t.is(rig.router.summary().routes, 0);
  configure({});
  t.like(rig.sent('route-request', upstream)[0], { route: '*' });
});
