import test from 'ava';
import { toRouteKey } from '../../src/ip/route-key.ts';
import { runChaos } from './chaos.ts';
import { simulate } from './network.ts';
import { departuresFromShortestPaths } from './shortest-paths.ts';

for (let seed = 1; seed <= 12; seed++) {
  test(`12 routers and 200 faults, seed ${seed}: never a loop, and shortest paths at rest`, (t) => {
    t.deepEqual(
      runChaos({ seed, routers: 12, faults: 200, originators: 4, faultInterval: 1500 }).departures,
      [],
    );
  });
}

test('200 routers and 300 faults: never a loop, and shortest paths at rest', (t) => {
  t.deepEqual(
    runChaos({ seed: 1, routers: 200, faults: 300, originators: 5, faultInterval: 100 }).departures,
    [],
  );
});

test('the simulator notices a loop and a detour', (t) => {
  const { a, b, c, net } = simulate('a - b - c - a');
  const key = toRouteKey('2001:db8::/32');
  a.announce(key);
  net.settle();
  const point = (from: typeof a, to: typeof a) => {
    const [near, far] = [from, to].map(
      (router) => net.link(from, to).ports.find((port) => port.router === router)?.spec,
    );
    from.fib.set(key, { type: 'unicast', ifindex: near?.ifindex ?? 0, gateway: far?.linkLocal });
  };
  point(b, c);
  t.deepEqual(departuresFromShortestPaths(net, [key]), ['b: 2001:db8::/32 is 192, not 96']);
  point(c, b);
  t.throws(() => net.checkLoop(c, key), { message: /loop for 2001:db8::\/32: c > b > c/ });
});
