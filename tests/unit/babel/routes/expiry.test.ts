import test from 'ava';
import { ROUTE, withRoute } from '../rig.ts';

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
