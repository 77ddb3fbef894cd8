import test from 'ava';
import { ALLOW_ALL } from '../../../../src/babel/settings.ts';
import { toAddress } from '../../../../src/ip/address.ts';
import { toRouteKey } from '../../../../src/ip/route-key.ts';
import { INFINITY, type Tlv } from '../../../../src/wire/tlv.ts';
import { SETTINGS } from '../../../sim/sim-router.ts';
import { id, ORIGIN, OWN_ID, Rig, ROUTE, withRoute } from '../rig.ts';

test('the metric is the advertised one plus the cost, up to infinity', (t) => {
  const { rig, upstream, other } = withRoute();
  t.is(rig.route(upstream)?.metric, 196);
  other.update(65_500);
  t.is(rig.route(other)?.metric, INFINITY);
  upstream.ihu(INFINITY);
  t.like(rig.route(upstream), { metric: INFINITY, state: 'neighbour-down' });
  t.not(rig.fib.get(ROUTE), upstream.name);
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

test('a metric that reaches infinity on the way is not taken for a retraction', (t) => {
  const input = (_key: unknown, _id: unknown, ifname: string) => (ifname === 'eth2' ? 60_000 : 0);
  const { rig, other, downstream } = withRoute({}, { policy: { ...ALLOW_ALL, input } });
  other.update(65_439);
  downstream.update(6000);
  t.deepEqual(
    [rig.route(other)?.state, rig.route(downstream)?.state],
    ['metric-overflow', 'metric-overflow'],
  );
  other.retract();
  t.is(rig.route(other)?.state, 'retracted');
});

test('an update that differs from the last in any one field is applied', (t) => {
  let added = 0;
  const { rig, upstream } = withRoute({}, { policy: { ...ALLOW_ALL, input: () => added } });
  const update = {
    type: 'update',
    key: toRouteKey(ROUTE),
    routerId: ORIGIN,
    seqno: 10,
    metric: 100,
    interval: 400,
    nextHop: upstream.address,
  };
  const after = (change: object) => {
    upstream.send(Object.assign(update, change) as Tlv);
    return rig.route(upstream);
  };
  t.is(after({})?.expires, Math.round(rig.now) + 14_000);
  t.is(after({ seqno: 11 })?.seqno, 11);
  t.is(after({ metric: 90 })?.refmetric, 90);
  t.is(after({ routerId: id(2) })?.routerId, id(2));
  t.is(after({ nextHop: toAddress('fe80::77') })?.nextHop, toAddress('fe80::77'));
  added = 7;
  t.is(after({})?.metric, 193);
});
