import test from 'ava';
import { toRouteKey } from '../../../src/ip/route-key.ts';
import { gaps, id, ORIGIN, OWN_ID, Rig, ROUTE, withRoute } from './rig.ts';

test('a route request gets an update, also across split horizon, or else a retraction', (t) => {
  const { rig, upstream } = withRoute();
  upstream.send(
    { type: 'route-request', key: toRouteKey(ROUTE) },
    { type: 'route-request', key: toRouteKey('2001:db8:d::/48') },
  );
  t.like(rig.sent('update'), [{ ifname: upstream.ifname, route: ROUTE, metric: 196 }]);
  t.like(rig.sent('retraction'), [{ ifname: upstream.ifname, route: '2001:db8:d::/48' }]);
});

test('a wildcard request gets a full dump, at a limited rate', (t) => {
  const { rig, downstream } = withRoute();
  rig.announce('::/0');
  rig.forget();
  downstream.send({ type: 'route-request', key: undefined });
  t.deepEqual(
    rig.sent('update').map(({ route }) => route),
    [ROUTE, '::/0'],
  );
  for (let round = 0; round < 1000; round++) {
    downstream.send({ type: 'route-request', key: undefined });
    rig.run(10);
  }
  t.true(rig.sent('update', downstream).length < 2 * 20);
  t.true(rig.sent('hello', downstream).length < 25);
});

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

test('the originator raises its seqno by one for each request, across the wrap', (t) => {
  const rig = new Rig({}, {}, { memory: { routerId: OWN_ID, seqno: 65_535, helloSeqnos: {}, sources: [] } });
  const peer = rig.peer();
  rig.announce();
  for (const seqno of [100, 100, 1]) peer.requestSeqno(seqno, { routerId: OWN_ID });
  t.deepEqual(
    rig.sent('update').map(({ seqno }) => seqno),
    [65_535, 0, 1, 1],
  );
});

test('a fixed router-id that lost its state resumes its seqno from the first requests only', (t) => {
  const rig = new Rig({}, {}, { routerId: OWN_ID, memory: undefined });
  const peer = rig.peer();
  rig.announce();
  const before = (rig.router.summary().seqno + 9000) & 0xffff;
  peer.requestSeqno(before + 1, { routerId: OWN_ID });
  t.is(rig.router.summary().seqno, before + 1);
  rig.run(180_000);
  peer.requestSeqno((before + 9000) & 0xffff, { routerId: OWN_ID });
  t.is(rig.router.summary().seqno, before + 2);
});

test('a resumed seqno stays newer than every one that it has sent since it started', (t) => {
  const rig = new Rig({}, {}, { routerId: OWN_ID, memory: undefined });
  const peer = rig.peer();
  rig.announce();
  const guess = rig.router.summary().seqno;
  const aheadAfter = (asked: number) => {
    peer.requestSeqno((guess + asked) & 0xffff, { routerId: OWN_ID });
    return (rig.router.summary().seqno - guess) & 0xffff;
  };
  t.deepEqual([20_000, 48_000, 30_000].map(aheadAfter), [20_000, 20_001, 30_000]);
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

test('a neighbour that ignores the wildcard request is asked for the routes that are missing', (t) => {
  const { rig, upstream } = withRoute();
  upstream.speaking = false;
  rig.run(12_000);
  upstream.speaking = true;
  rig.run(8000);
  const newcomer = rig.stranger();
  newcomer.hello();
  newcomer.ihu();
  rig.run(300);
  const asked = (peer: typeof upstream) =>
    rig
      .sent('route-request', peer)
      .filter(({ to }) => to === peer.name)
      .map(({ route }) => route);
  t.deepEqual(asked(upstream), [ROUTE]);
  t.deepEqual(asked(newcomer), ['::/0', '0.0.0.0/0', ROUTE]);
});

test('a restarted router does not retract a route that it may yet learn again', (t) => {
  const sources = [{ key: ROUTE, routerId: ORIGIN, seqno: 10, metric: 196 }];
  const rig = new Rig(
    {},
    {},
    { warm: true, memory: { routerId: OWN_ID, seqno: 1, helloSeqnos: { eth0: 7 }, sources } },
  );
  rig.peer().send({ type: 'route-request', key: toRouteKey(ROUTE) });
  rig.run(19_000);
  t.deepEqual(rig.sent('retraction'), []);
  rig.run(17_000);
  t.like(rig.sent('retraction'), [{ route: ROUTE }]);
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
