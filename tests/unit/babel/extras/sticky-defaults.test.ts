import test from 'ava';
import { toRouteKey } from '../../../../src/ip/route-key.ts';
import { id, restarted, Rig } from '../rig.ts';

const route = '0.0.0.0/0';
const SPARE = { route, routerId: id(2) };

/** The preferred ISP's default comes by `near`, and the other's by `spare`. */
function twoIsps() {
  const rig = new Rig();
  const [near, far, spare] = [rig.peer(), rig.peer(), rig.peer()];
  near.update(0, { route });
  spare.update(1000, SPARE);
  rig.run(2000);
  return { rig, near, far, spare, way: () => rig.fib.get(route) };
}

test('a quiet neighbour changes the ISP only after about 3 s', (t) => {
  const { rig, near, spare, way } = twoIsps();
  near.speaking = false;
  rig.run(2950);
  t.deepEqual([near.view?.state, way()], ['quiet', near.name]);
  t.true(rig.router.keptUntil(toRouteKey(route)) > rig.now);
  rig.run(700);
  t.is(way(), spare.name);
});

test('a quiet neighbour changes the path to the same ISP at once', (t) => {
  const { rig, near, far, way } = twoIsps();
  far.update(50, { route });
  near.speaking = false;
  rig.run(1150);
  t.is(way(), far.name);
  t.is(rig.router.keptUntil(toRouteKey(route)), 0);
});

test('the ISP also stays when a router further off goes quiet, though a new seqno comes meanwhile', (t) => {
  const { rig, near, spare, way } = twoIsps();
  near.update(4096, { route });
  rig.run(1000);
  near.update(4096, { route, seqno: 11 });
  rig.run(1400);
  t.is(way(), near.name);
  rig.run(200);
  t.is(way(), spare.name);
});

test('a retraction, or a metric that the originator raised, changes the ISP at once', (t) => {
  for (const raised of [false, true]) {
    const { near, spare, way } = twoIsps();
    if (raised) near.update(32_768, { route, seqno: 11 });
    else near.retract(route);
    t.is(way(), spare.name);
  }
});

test('a restarted router waits a while for the ISP that it had, whichever it hears first', (t) => {
  for (const returns of [true, false]) {
    const rig = restarted(twoIsps().rig);
    const [near, spare] = [rig.peer(), rig.peer()];
    spare.update(0, SPARE);
    rig.run(1000);
    t.is(rig.fib.get(route), undefined);
    if (returns) near.update(0, { route });
    rig.run(10_000);
    t.is(rig.fib.get(route), returns ? near.name : spare.name);
  }
});
