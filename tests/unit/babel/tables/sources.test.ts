import test from 'ava';
import { toRouteKey } from '../../../../src/ip/route-key.ts';
import { ROUTE, withRoute } from '../rig.ts';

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

test('a source outlives every route that a neighbour may have learned, however long the update interval', (t) => {
  const { rig, upstream, other, downstream } = withRoute({ updateInterval: 100_000 });
  upstream.retract();
  rig.setInterface(downstream.ifname, { updateInterval: 16_000 });
  for (const { ifname } of [upstream, other]) rig.setInterface(ifname, { updateInterval: 16_000 });
  rig.run(349_000);
  other.update(500);
  t.is(rig.route(other)?.state, 'unfeasible');
  rig.run(2000);
  other.update(500);
  t.is(rig.route(other)?.state, 'selected');
});

test('a source keeps the best distance that was advertised, for as long as the route is', (t) => {
  const { rig, upstream, other } = withRoute();
  upstream.update(0);
  upstream.ihu((upstream.rxcost = 400));
  other.update(96);
  for (let second = 0; second < 400; second += 10) {
    t.is(rig.route(other)?.state, 'unfeasible');
    rig.run(10_000);
  }
});

test('a new or better source is marked for saving, and a repeated one is not', (t) => {
  const { rig, upstream } = withRoute();
  const saves = (change: () => void) => {
    rig.forget();
    change();
    return rig.saves;
  };
  t.is(
    saves(() => upstream.update(100, { route: '2001:db8:e::/48' })),
    1,
  );
  t.is(
    saves(() => upstream.update(0)),
    1,
  );
  t.is(
    saves(() => upstream.send({ type: 'route-request', key: toRouteKey(ROUTE) })),
    0,
  );
});
