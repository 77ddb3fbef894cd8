import test from 'ava';
import { TUNNEL, WIRED } from '../../src/babel/settings.ts';
import { isMulticast } from '../../src/ip/address.ts';
import { toRouteKey } from '../../src/ip/route-key.ts';
import { parseRouterId } from '../../src/wire/router-id.ts';
import { Network, simulate } from './network.ts';
import { departuresFromShortestPaths } from './shortest-paths.ts';

// Times here are virtual: they show which timers a recovery waits for, and do not depend on the machine.

const FAMILIES = {
  IPv6: { route: '::/0 from 2001:db8:a::/48', packet: { to: '2001:db8:ffff::1', from: '2001:db8:a::9' } },
  IPv4: { route: '0.0.0.0/0 from 192.0.2.0/24', packet: { to: '203.0.113.1', from: '192.0.2.9' } },
};
const { route: ROUTE, packet: PACKET } = FAMILIES.IPv6;
const SLOW = { ...WIRED, updateInterval: 600_000 };
const KEYS = [{ algorithm: 'hmac-sha256', secret: new Uint8Array(32) }] as const;

test('packets leave by the edge that owns their source, and reach a stub whatever their source', (t) => {
  const { a, b, inner, stub, net } = simulate('a - inner - b, inner - stub');
  a.announce('::/0 from 2001:db8:a::/48');
  b.announce('::/0 from 2001:db8:b::/48');
  stub.announce('2001:db8:a:1::/64');
  net.settle();
  t.deepEqual(stub.trace({ to: '2001:db8:ffff::1', from: '2001:db8:a:1::9' }), ['stub', 'inner', 'a']);
  t.deepEqual(a.trace({ to: '2001:db8:ffff::1', from: '2001:db8:b:1::9' }), ['a', 'inner', 'b']);
  t.deepEqual(inner.trace({ to: '2001:db8:a:1::9', from: '2001:db8:b:2::9' }), ['inner', 'stub']);
  t.deepEqual(inner.trace({ to: '2001:db8:ffff::1', from: '2001:db8:c::9' }), ['inner', 'dropped']);
});

for (const [family, { route, packet }] of Object.entries(FAMILIES)) {
  test(`${family}: a line of five converges without waiting for a timer`, (t) => {
    const { a, e, net } = simulate('a - b - c - d - e', { settings: SLOW });
    a.announce(route);
    t.true(net.timeUntil(() => e.trace(packet).at(-1) === 'a') < 50);
  });

  for (const [failure, limit] of [
    ['carrier', 10],
    ['silence', 1050],
  ] as const) {
    test(`${family}: a ring recovers from ${failure} within ${limit} ms, with a new seqno`, (t) => {
      const { a, b, net } = simulate('a - b - c - d - e - f - g - a', { settings: SLOW, ipv4: true });
      a.announce(route);
      net.settle();
      const seqno = b.selected(route)?.seqno ?? 0;
      if (failure === 'carrier') net.link(a, b).setCarrier(false);
      else net.link(a, b).silent = true;
      t.true(net.timeUntil(() => b.trace(packet).join('') === 'bcdefga') < limit);
      t.is(b.selected(route)?.seqno, (seqno + 1) & 0xffff);
    });
  }
}

test('raising the cost of the chosen path unlocks the better one', (t) => {
  const { a, b, net } = simulate('a - b - c - d - a', { settings: SLOW });
  a.announce(ROUTE);
  net.settle();
  net.link(a, b).configure({ rxcost: 1000 });
  t.true(net.timeUntil(() => b.trace(PACKET).join('') === 'bcda') < 15_000);
});

for (const seqno of [65_533, 32_766]) {
  test(`recovery works while the seqno passes ${seqno + 2}`, (t) => {
    const { a, b, net } = simulate('a - b - c - d - e - a', { settings: SLOW });
    a.stop();
    a.start({ routerId: parseRouterId('2:0:0:0:0:0:0:1') as never, seqno, helloSeqnos: {}, sources: [] });
    a.announce(ROUTE);
    for (let round = 0; round < 5; round++) {
      net.link(a, b).setCarrier(true);
      net.settle();
      net.link(a, b).setCarrier(false);
      t.true(net.timeUntil(() => b.trace(PACKET).length === 5) < 10);
    }
    t.is(a.core?.summary().seqno, (seqno + 5) & 0xffff);
  });
}

test('a lost route is not sent round a covering default', (t) => {
  const { a, b, c, net } = simulate('a - b - c', { delay: 20, loss: 0.2 });
  a.announce('::/0');
  c.announce('2001:db8:c::/48');
  const packet = { to: '2001:db8:c::1', from: '2001:db8:a::1' };
  net.timeUntil(() => a.trace(packet).at(-1) === 'c' && b.selected('::/0'));
  net.link(b, c).setCarrier(false);
  t.false(net.clock.run(90_000, () => a.trace(packet).includes('loop')));
  t.deepEqual(b.trace(packet), ['b', 'a']);
});

test('a router without the extension relays no source route, and uses the plain default', (t) => {
  const { edge, old, far, net } = simulate('edge - backbone - old - far');
  old.extended = false;
  edge.announce(ROUTE);
  far.announce('2001:db8:a:1::/64');
  far.announce('2001:db8:a:2::/64 from 2001:db8:f::/48');
  far.announce('2001:db8:a:3::/64');
  net.settle();
  t.deepEqual(far.trace(PACKET), ['far', 'dropped']);
  t.is(old.fib.size, 2, 'its parser follows the compression across the update that it ignores');
  net.router('backbone').announce('::/0');
  net.settle();
  t.deepEqual(far.trace(PACKET), ['far', 'old', 'backbone', 'edge']);
});

for (const [name, settings] of Object.entries({
  wired: WIRED,
  tunnel: TUNNEL,
  authenticated: { ...WIRED, keys: KEYS },
})) {
  test(`a crash and restart of any router on ${name} links loses no packet`, (t) => {
    const { a, d, net } = simulate('a - b - c - d', { settings });
    a.announce(ROUTE);
    net.settle();
    for (const router of net.routers) {
      router.crash();
      net.clock.at(net.clock.now + 5000, () => router.start());
      t.false(
        net.clock.run(90_000, () => d.trace(PACKET).join('') !== 'dcba'),
        router.name,
      );
    }
    t.is(d.selected(ROUTE)?.metric, 288);
  });
}

test('after a restart, a route that is no longer announced is retracted before it expires', (t) => {
  const { a, b, net } = simulate('a - b');
  a.announce(ROUTE);
  net.settle();
  a.crash();
  a.withdraw(ROUTE);
  a.start();
  t.true(net.timeUntil(() => !b.selected(ROUTE)) < 37_000);
});

test('after a reboot with no state, routes are accepted at once, with a fixed router-id too', (t) => {
  for (let seed = 0; seed < 12; seed++) {
    const { a, c, net } = simulate('a - b - c', { seed, settings: SLOW });
    a.powerOff();
    a.routerId = seed % 4 ? parseRouterId('2:0:0:0:0:0:0:1') : undefined;
    a.announce(ROUTE);
    a.start();
    net.settle();
    a.powerOff();
    net.run(20_000);
    a.start();
    t.true(net.timeUntil(() => c.trace(PACKET).at(-1) === 'a') < 100);
  }
});

test('a router that was paused blames nobody, and is back at once', (t) => {
  const { a, b, c, net } = simulate('a - b - c');
  a.announce(ROUTE);
  net.settle();
  b.events.length = 0;
  b.pause(5000);
  t.false(net.clock.run(30_000, () => c.trace(PACKET).at(-1) !== 'a'));
  t.deepEqual(b.events, []);
  b.pause(300_000);
  net.run(300_000);
  t.true(net.timeUntil(() => c.selected(ROUTE)?.metric === 192) < 1000);
});

test('5% loss causes no failover in an hour', (t) => {
  const { a, b, net } = simulate('a - b - c - a');
  a.announce(ROUTE);
  net.settle();
  for (const link of net.links) link.loss = 0.05;
  t.false(net.clock.run(3_600_000, () => b.selected(ROUTE)?.metric !== 96));
});

test('a link that works one way is named as such at the end that hears', (t) => {
  const { a, b, net } = simulate('a - b');
  net.settle();
  net.links[0].mute = a;
  net.run(30_000);
  t.deepEqual(
    [a, b].map(({ core }) => core?.neighbours()[0].state),
    ['one-way', 'silent'],
  );
});

test('fifty routers that boot on one link make no storm', (t) => {
  for (const spread of [0, 2000]) {
    const net = new Network();
    const routers = Array.from({ length: 50 }, (_, index) => net.router(`r${index}`));
    const link = net.connect(routers);
    let multicast = 0;
    net.tap = (_port, { destination }) => (multicast += Number(isMulticast(destination)));
    const keys = routers.map((_, index) => toRouteKey(`2001:db8:${index}::/48`));
    routers.forEach((router, index) => {
      router.announce(keys[index]);
      net.clock.at(net.clock.now + spread * net.rng.random(), () => router.start());
    });
    net.run(spread + 2500);
    t.deepEqual(departuresFromShortestPaths(net, keys), []);
    t.true(multicast < 50 * 25, `${multicast} multicast packets`);
    t.true(link.packets < 50 * 150, `${link.packets} packets`);
  }
});

test('of two tunnels, the one with less delay is chosen', (t) => {
  const net = new Network();
  const [a, b] = [net.router('a'), net.router('b')];
  for (const delay of [100, 32.5]) net.connect([a, b], { settings: TUNNEL, delay });
  a.announce(ROUTE);
  for (const router of net.routers) router.start();
  net.settle();
  t.deepEqual(
    b.core?.neighbours().map(({ rtt, cost }) => [Math.round(rtt ?? 0), cost]),
    [
      [200, 192],
      [65, 144],
    ],
  );
  t.is(b.selected(ROUTE)?.ifname, 'eth1');
  a.powerOff();
  a.start();
  net.run(4_400_000);
  t.is(
    Math.round(b.core?.neighbours()[1].rtt ?? 0),
    65,
    'a reboot and a wrap of the timestamps give no false sample',
  );
});
