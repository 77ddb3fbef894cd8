import test from 'ava';
import { plainEdge, simulateHome, TRACK, type SimHome } from './sim-home.ts';

const PREFIXES = ['2001:db8:a::/48', '2001:db8:b:100::/56'];

for (let seed = 1; seed <= 3; seed++) {
  test(`seed ${seed}: after random faults every LAN has a /64 of its own from each ISP, and a stop leaves none`, (t) => {
    const { a, b, x, y, net } = simulateHome('a - x - y - b - a', seed);
    const routers = [a, b, x, y];
    plainEdge(a, 'a').has('2001:db8:a::1/64 dev lan');
    plainEdge(b, 'b').has('2001:db8:b:100::1/64 dev lan');
    for (const [index, router] of routers.entries()) {
      const uplinks = PREFIXES.slice(index, index + 1).map(
        (prefix) => `uplink ifname=wan +prefix=${prefix} track_damping=20 ${TRACK}`,
      );
      router.has('fe80::1/64 dev lan').configure(...uplinks, 'lan ifname=lan subnet=auto');
    }
    const pick = <T>(list: readonly T[]) => list[net.rng.below(list.length)];
    const flip = () => pick([true, false]);
    const restart = (router: SimHome, how: 'crash' | 'stop') => {
      router[how]();
      net.run(net.rng.below(3000));
      router.start();
    };
    const faults = [
      () => pick([a, b]).silent[flip() ? 'add' : 'delete'](pick(['wan IPv4', 'wan IPv6'])),
      () => pick([a, b]).link('wan', { carrier: flip() }),
      () => pick(net.links).setCarrier(flip()),
      () => restart(pick(routers), flip() ? 'crash' : 'stop'),
    ];
    net.run(5000);
    for (let step = 0; step < 30; step++) {
      pick(faults)();
      net.run(net.rng.below(8000));
    }
    for (const link of net.links) link.setCarrier(true);
    for (const edge of [a, b]) {
      edge.silent.clear();
      edge.link('wan', { carrier: true });
    }
    net.run(60_000);

    const addresses = routers.flatMap((router) => router.shown('lan'));
    t.deepEqual(
      addresses.map((address) => /^2001:db8:([ab]):\S*:1$/.exec(address)?.[1]).join(''),
      'abababab',
      addresses.join(),
    );
    t.is(new Set(addresses).size, 8);
    t.deepEqual(
      routers.flatMap((router) => router.problems()),
      [],
    );
    for (const router of routers) router.stop();
    t.deepEqual(
      routers.flatMap((router) => router.shown('lan')),
      ['2001:db8:a::1', '2001:db8:b:100::1'],
    );
  });
}
