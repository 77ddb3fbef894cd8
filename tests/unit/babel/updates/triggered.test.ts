import test from 'ava';
import { WIRELESS } from '../../../../src/babel/settings.ts';
import { toRouteKey } from '../../../../src/ip/route-key.ts';
import { gaps, id, Rig, ROUTE, withRoute } from '../rig.ts';

test('a route request gets an update, also across split horizon, or else a retraction', (t) => {
  const { rig, upstream } = withRoute();
  upstream.send(
    { type: 'route-request', key: toRouteKey(ROUTE) },
    { type: 'route-request', key: toRouteKey('2001:db8:d::/48') },
  );
  t.like(rig.sent('update'), [{ ifname: upstream.ifname, route: ROUTE, metric: 196 }]);
  t.like(rig.sent('retraction'), [{ ifname: upstream.ifname, route: '2001:db8:d::/48' }]);
});

test('a reply across split horizon is retracted with the route', (t) => {
  const rig = new Rig();
  const [upstream, asker] = [rig.peer('eth0'), rig.peer('eth0')];
  upstream.update(100);
  asker.send({ type: 'route-request', key: toRouteKey(ROUTE) });
  rig.run(100);
  upstream.retract();
  rig.run(100);
  t.like(
    [...rig.sent('update'), ...rig.sent('retraction')],
    [
      { route: ROUTE, metric: 196 },
      { type: 'retraction', route: ROUTE },
    ],
  );
});

test('when the route moves, its old interface hears it and its new one a retraction', (t) => {
  const { rig, upstream, other, downstream } = withRoute();
  other.update(100);
  upstream.retract();
  t.like(rig.sent('update'), [{ ifname: upstream.ifname }]);
  t.like(rig.sent('retraction'), [{ ifname: other.ifname }]);
  t.deepEqual(rig.sent('update', downstream), []);
});

test('a new router-id and a retraction are urgent, and resent until acknowledged, five times at most', (t) => {
  for (const type of ['update', 'retraction'] as const) {
    const { rig, upstream, other, downstream } = withRoute();
    downstream.acknowledging = false;
    const start = rig.now;
    if (type === 'update') upstream.update(100, { routerId: id(2) });
    else upstream.retract();
    rig.run(11_000);
    t.deepEqual(
      rig.sent(type, other).map(({ time }) => time),
      [start],
    );
    t.deepEqual(gaps(rig.sent(type, downstream)).map(Math.round), [250, 500, 1000, 2000]);
  }
});

test('among many neighbours an urgent update is jittered and repeated, with no acknowledgments', (t) => {
  for (const [link, copies] of [
    [{}, 2],
    [WIRELESS, 3],
  ] as const) {
    const rig = new Rig({ ...link, updateInterval: 600_000 });
    const crowd = Array.from({ length: 60 }, () => rig.peer('eth0'));
    const upstream = rig.peer();
    upstream.update(100);
    rig.run(5000);
    rig.forget();
    const start = rig.now;
    upstream.retract();
    rig.run(5000);
    const sent = rig.sent('retraction', crowd[0]);
    t.is(sent.length, copies);
    t.true(sent[0].time > start && sent[0].time < start + 200 && Math.min(...gaps(sent)) >= 250);
    t.deepEqual(rig.sent('ack-request', crowd[0]), []);
  }
});

test('a small change of metric or a new seqno triggers nothing, and a large change does', (t) => {
  const { rig, upstream, downstream } = withRoute();
  upstream.update(120);
  upstream.update(120, { seqno: 11 });
  rig.run(500);
  t.deepEqual(rig.sent('update'), []);
  upstream.update(300, { seqno: 11 });
  t.like(rig.sent('update', downstream), [{ metric: 396, seqno: 11 }]);
});
