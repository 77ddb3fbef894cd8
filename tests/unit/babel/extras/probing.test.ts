import test from 'ava';
import { WIRELESS } from '../../../../src/babel/settings.ts';
import { toRouteKey } from '../../../../src/ip/route-key.ts';
import { manyRoutes, Rig, ROUTE, withRoute, type Peer } from '../rig.ts';

test('only neighbours that carry routes are probed, and not on wireless links', (t) => {
  const { rig, upstream } = withRoute();
  rig.run(30_000);
  t.deepEqual([...new Set(rig.sent('ack-request').map(({ to }) => to))], [upstream.name]);
  t.true(rig.sent('ack-request').every(({ interval }) => interval > 0));
  const wireless = withRoute(WIRELESS).rig;
  wireless.run(30_000);
  t.deepEqual(wireless.sent('ack-request'), []);
});

test('a quiet neighbour loses its traffic to another way, and keeps it when there is none', (t) => {
  const { rig, upstream, other } = withRoute();
  rig.run(2000);
  upstream.acknowledging = false;
  rig.run(1150);
  t.is(upstream.view?.state, 'quiet');
  t.is(rig.fib.get(ROUTE), upstream.name);
  other.update(150);
  t.is(rig.fib.get(ROUTE), other.name);
  upstream.acknowledging = true;
  rig.run(30_000);
  t.is(rig.fib.get(ROUTE), upstream.name);
});

test('a neighbour that never answers probes is left to its Hellos', (t) => {
  const rig = new Rig();
  const peer = rig.peer();
  peer.acknowledging = false;
  peer.update(100);
  rig.run(60_000);
  t.like(peer.view, { state: 'up', cost: 96 });
  t.true(rig.sent('ack-request').length < 140);
});

test('a neighbour with a large table is given longer to answer', (t) => {
  const { rig, upstream } = withRoute({ updateInterval: 600_000 });
  for (const route of manyRoutes(60_000)) rig.router.announce(toRouteKey(route), 0, rig.now);
  rig.run(5000);
  upstream.acknowledging = false;
  rig.run(1199);
  t.is(upstream.view?.state, 'up');
  rig.run(600);
  t.is(upstream.view?.state, 'quiet');
});

test('probes leave in one round, which a neighbour may start, and share a packet with the answer', (t) => {
  const { rig, upstream, other } = withRoute();
  rig.run(200);
  other.update(100, { route: '2001:db8:e::/48' });
  rig.run(5000);
  rig.forget();
  rig.run(5000);
  const times = (peer: typeof other) => rig.sent('ack-request', peer).map(({ time }) => time);
  t.true(times(other).length > 5);
  t.deepEqual(times(upstream), times(other));

  rig.forget();
  while (times(other).length === 0) rig.run(1);
  rig.run(100);
  rig.forget();
  const ask = () => upstream.send({ type: 'ack-request', opaque: 7, interval: 1 });
  const packets = () => rig.packets.map(({ tlvs }) => tlvs.map(({ type }) => type).join());
  ask();
  t.deepEqual(packets(), ['ack']);
  rig.run(300);
  rig.forget();
  ask();
  t.deepEqual(packets(), ['ack,ack-request', 'ack-request']);
});

test('a quiet neighbour must answer twice to be trusted again', (t) => {
  const { rig, upstream } = withRoute();
  rig.run(2000);
  upstream.acknowledging = false;
  rig.run(2000);
  upstream.send({ type: 'ack', opaque: 0 });
  rig.run(1000);
  t.is(upstream.view?.state, 'quiet');
  upstream.acknowledging = true;
  rig.run(750);
  t.is(upstream.view?.state, 'up');
});

test('a neighbour that was slow to answer, sent a bulk of updates or is restarting is given longer', (t) => {
  const excuses: Record<string, (rig: Rig, peer: Peer) => void> = {
    none: () => undefined,
    slow: (rig, peer) => {
      rig.forget();
      while (rig.sent('ack-request').length < 6) rig.run(10);
      peer.send({ type: 'ack', opaque: 0 });
    },
    bulk: (_rig, peer) =>
      peer.send(...manyRoutes(40).map((route) => ({ type: 'retraction', key: toRouteKey(route) }) as const)),
    restarting: (_rig, peer) => peer.hello(900),
  };
  for (const [name, excuse] of Object.entries(excuses)) {
    const { rig, upstream } = withRoute();
    rig.run(2000);
    upstream.acknowledging = false;
    excuse(rig, upstream);
    rig.run(1400);
    t.is(upstream.view?.state, name === 'none' ? 'quiet' : 'up', name);
    rig.run(4000);
    t.is(upstream.view?.state, 'quiet', name);
  }
});

test('a probe that comes with an answer is only answered, so two routers cannot keep each other probing', (t) => {
  const { rig, upstream } = withRoute();
  rig.run(2000);
  upstream.acknowledging = false;
  rig.forget();
  while (rig.sent('ack-request').length === 0) rig.run(10);
  rig.forget();
  for (let count = 0; count < 20; count++) {
    upstream.send({ type: 'ack', opaque: 0 }, { type: 'ack-request', opaque: 0, interval: 1 });
    rig.run(1);
  }
  t.is(rig.sent('ack').length, 20);
  t.is(rig.sent('ack-request').length, 0);
});
