import test from 'ava';
import { toRouteKey } from '../../../../src/ip/route-key.ts';
import { ROUTE, withRoute } from '../rig.ts';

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

test('a hold ends only when every neighbour on the link has acknowledged this retraction', (t) => {
  const { rig, upstream, downstream } = withRoute();
  const slow = rig.peer(downstream.ifname);
  slow.acknowledging = false;
  upstream.retract();
  rig.run(100);
  const [first] = rig.sent('ack-request', slow);
  t.is(rig.fib.get(ROUTE), 'unreachable');
  upstream.update(100);
  upstream.retract();
  rig.run(100);
  slow.send({ type: 'ack', opaque: first.opaque });
  t.is(rig.fib.get(ROUTE), 'unreachable');
});
