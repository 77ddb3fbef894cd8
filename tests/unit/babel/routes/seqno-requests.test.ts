import test from 'ava';
import { WIRELESS } from '../../../../src/babel/settings.ts';
import { gaps, id, ORIGIN, ROUTE, withRoute } from '../rig.ts';

test('a seqno request is answered if the route is new enough or has another router-id', (t) => {
  for (const [seqno, routerId] of [
    [10, ORIGIN],
    [65_000, ORIGIN],
    [99, id(2)],
  ] as const) {
    const { rig, downstream } = withRoute();
    downstream.requestSeqno(seqno, { routerId });
    t.like(rig.sent('update'), [{ ifname: downstream.ifname, seqno: 10 }]);
    t.deepEqual(rig.sent('seqno-request'), []);
  }
});

test('a request is forwarded at once, by unicast, to one neighbour, and its reply is urgent', (t) => {
  const { rig, upstream, other, downstream } = withRoute();
  other.update(150);
  downstream.requestSeqno(11);
  t.is(rig.sent('seqno-request').length, 1);
  t.like(rig.sent('seqno-request')[0], {
    to: upstream.name,
    route: ROUTE,
    seqno: 11,
    hopCount: 9,
    time: rig.now,
  });
  upstream.update(100, { seqno: 11 });
  t.like(rig.sent('update', downstream), [{ seqno: 11, time: rig.now }]);
  t.is(rig.router.summary().pendingRequests, 0);
});

test('a request goes along a feasible route, else an unfeasible one, and never back', (t) => {
  const { rig, upstream, other, downstream } = withRoute();
  const targets = (seqno: number) => {
    rig.forget();
    upstream.requestSeqno(seqno);
    return rig.sent('seqno-request').map(({ to }) => to);
  };
  t.deepEqual(targets(11), []);
  other.update(200);
  t.deepEqual(targets(12), [other.name]);
  downstream.update(900, { seqno: 11 });
  t.deepEqual(targets(13), [downstream.name]);
});

test('a redundant request, or one with a hop count of 1, is not forwarded', (t) => {
  const { rig, other, downstream } = withRoute();
  downstream.requestSeqno(12, { hopCount: 1 });
  t.is(rig.sent('seqno-request').length, 0);
  downstream.requestSeqno(12);
  other.requestSeqno(12);
  other.requestSeqno(11);
  t.is(rig.sent('seqno-request').length, 1);
  other.requestSeqno(13);
  rig.run(500);
  other.requestSeqno(13);
  rig.run(60_000);
  t.deepEqual(
    rig.sent('seqno-request').map(({ seqno }) => seqno),
    [12, 13, 13],
  );
  t.is(rig.router.summary().pendingRequests, 0);
});

test('a starving router asks every neighbour with an unfeasible route, and repeats a few times', (t) => {
  const { rig, upstream, other, downstream } = withRoute();
  other.update(300);
  downstream.update(400);
  t.deepEqual(rig.sent('seqno-request'), []);
  upstream.retract();
  rig.run(60_000);
  for (const peer of [other, downstream]) {
    const requests = rig.sent('seqno-request', peer);
    t.like(requests[0], { to: peer.name, route: ROUTE, routerId: ORIGIN, seqno: 11, hopCount: 64 });
    t.deepEqual(gaps(requests).map(Math.round), [500, 1000, 2000, 4000]);
  }
});

test('a request names the lost router-id, and another the one whose seqno is in the way', (t) => {
  const { rig, upstream, other } = withRoute();
  upstream.update(100, { routerId: id(2), seqno: 70 });
  other.update(300);
  upstream.retract();
  t.like(rig.sent('seqno-request'), [
    { to: other.name, routerId: ORIGIN, seqno: 11 },
    { to: other.name, routerId: id(2), seqno: 71 },
  ]);
});

test('an unfeasible update for the selected route asks its sender for a seqno', (t) => {
  const { rig, upstream } = withRoute();
  upstream.update(300);
  t.like(rig.sent('seqno-request'), [{ to: upstream.name, seqno: 11 }]);
  upstream.update(300, { seqno: 11 });
  rig.run(10_000);
  t.is(rig.sent('seqno-request').length, 1);
});

test('a better route that is unfeasible is unlocked by a request', (t) => {
  const { rig, upstream, other } = withRoute();
  upstream.rxcost = 1000;
  upstream.ihu();
  other.update(200);
  t.like(rig.sent('seqno-request'), [{ to: other.name, seqno: 11 }]);
  other.update(200, { seqno: 11 });
  rig.run(10_000);
  t.is(rig.fib.get(ROUTE), other.name);
});

test('on a lossy wireless link only a clear gain is worth a seqno, and only a clear change an update', (t) => {
  const { rig, upstream, other, downstream } = withRoute(WIRELESS);
  other.update(400);
  upstream.ihu((upstream.rxcost = 700));
  t.deepEqual([rig.sent('seqno-request'), rig.sent('update')], [[], []]);
  upstream.ihu((upstream.rxcost = 1100));
  t.like(rig.sent('seqno-request'), [{ to: other.name, seqno: 11 }]);
  t.like(rig.sent('update', downstream), [{ metric: 1200 }]);
});
