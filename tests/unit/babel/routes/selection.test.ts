import test from 'ava';
import { ALLOW_ALL } from '../../../../src/babel/settings.ts';
import { toRouteKey } from '../../../../src/ip/route-key.ts';
import { OWN_ID, Rig, ROUTE, withRoute } from '../rig.ts';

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

test('a local route blocks the learned one, which returns at once', (t) => {
  const { rig, upstream, downstream } = withRoute();
  rig.announce(ROUTE, 1000);
  t.deepEqual([rig.route(upstream)?.state, rig.fib.get(ROUTE)], ['local-preferred', undefined]);
  t.like(rig.sent('update', downstream), [{ routerId: OWN_ID, metric: 1000, seqno: 500 }]);
  rig.router.withdraw(toRouteKey(ROUTE), rig.now);
  rig.poll();
  t.is(rig.fib.get(ROUTE), upstream.name);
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

test('a tie leaves the selected route in place, even if the other has long been better', (t) => {
  const { rig, upstream, other } = withRoute();
  upstream.update(0);
  upstream.ihu((upstream.rxcost = 400));
  other.update(100);
  rig.run(60_000);
  upstream.ihu((upstream.rxcost = 196));
  other.update(100, { seqno: 11 });
  t.like(
    [rig.route(upstream), rig.route(other)],
    [
      { metric: 196, state: 'selected' },
      { metric: 196, state: 'worse' },
    ],
  );
});
