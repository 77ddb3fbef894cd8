import test from 'ava';
import { announceAll, gaps, manyRoutes, MULTICAST, ORIGIN, Rig, ROUTE, withRoute } from '../rig.ts';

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

test('every selected route is advertised within each update interval, with an unchanging seqno', (t) => {
  const { rig, other, downstream } = withRoute();
  rig.announce('192.0.2.0/24');
  rig.run(200_000);
  for (const [route, fields] of [
    [ROUTE, { routerId: ORIGIN, seqno: 10, metric: 196 }],
    ['192.0.2.0/24', { seqno: 500, metric: 0 }],
  ] as const) {
    for (const peer of [other, downstream]) {
      const updates = rig.sent('update', peer).filter((update) => update.route === route);
      t.true(updates.length >= 12 && Math.max(...gaps(updates)) < 16_000);
      for (const update of updates) t.like(update, { ...fields, interval: 1600, to: MULTICAST });
    }
  }
});

test('a dump waits for a newcomer that has sent no IHU yet', (t) => {
  const rig = new Rig({ updateInterval: 600_000 });
  const peer = rig.stranger();
  announceAll(rig, manyRoutes(20_000));
  rig.run(3000);
  rig.forget();
  peer.acknowledging = false;
  peer.hello();
  peer.send({ type: 'route-request', key: undefined });
  rig.run(150);
  t.is(rig.packets.filter(({ bytes }) => bytes.length > 1000).length, 32);
});

test('dumps repeat a retraction for as long as the route could live', (t) => {
  const { rig, upstream, downstream } = withRoute();
  upstream.retract();
  rig.run(100);
  rig.forget();
  rig.run(56_000);
  t.true(rig.sent('retraction', downstream).length >= 3);
  rig.forget();
  rig.run(56_000);
  t.deepEqual(rig.sent('retraction'), []);
});
