import test from 'ava';
import { ALLOW_ALL, WIRELESS } from '../../../src/babel/settings.ts';
import { formatAddress, toAddress } from '../../../src/ip/address.ts';
import { toRouteKey } from '../../../src/ip/route-key.ts';
import { INFINITY } from '../../../src/wire/tlv.ts';
import { gaps, id, manyRoutes, MULTICAST, ORIGIN, Rig, ROUTE, withRoute } from './rig.ts';

const KEY = { algorithm: 'hmac-sha256', secret: new Uint8Array(32) } as const;

function announceAll(rig: Rig, routes: string[]) {
  for (const route of routes) rig.router.announce(toRouteKey(route), 0, rig.now);
}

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

test('split horizon applies on wired links and not on wireless ones', (t) => {
  for (const [link, echoed] of [
    [{}, false],
    [WIRELESS, true],
  ] as const) {
    const { rig, upstream } = withRoute(link);
    rig.run(20_000);
    t.is(rig.sent('update', upstream).length > 0, echoed);
  }
});

test('when the route moves, its old interface hears it and its new one a retraction', (t) => {
  const { rig, upstream, other, downstream } = withRoute();
  other.update(100);
  upstream.retract();
  t.like(rig.sent('update'), [{ ifname: upstream.ifname }]);
  t.like(rig.sent('retraction'), [{ ifname: other.ifname }]);
  t.deepEqual(rig.sent('update', downstream), []);
});

test('a new router-id and a retraction are urgent, and resent until acknowledged, five times at most', (t) => {
  for (const type of ['update', 'retraction'] as const) {
    const { rig, upstream, other, downstream } = withRoute();
    downstream.acknowledging = false;
    const start = rig.now;
    if (type === 'update') upstream.update(100, { routerId: id(2) });
    else upstream.retract();
    rig.run(11_000);
    t.deepEqual(
      rig.sent(type, other).map(({ time }) => time),
      [start],
    );
    t.deepEqual(gaps(rig.sent(type, downstream)).map(Math.round), [250, 500, 1000, 2000]);
  }
});

test('among many neighbours an urgent update is jittered and repeated, with no acknowledgments', (t) => {
  for (const [link, copies] of [
    [{}, 2],
    [WIRELESS, 3],
  ] as const) {
    const rig = new Rig({ ...link, updateInterval: 600_000 });
    const crowd = Array.from({ length: 60 }, () => rig.peer('eth0'));
    const upstream = rig.peer();
    upstream.update(100);
    rig.run(5000);
    rig.forget();
    const start = rig.now;
    upstream.retract();
    rig.run(5000);
    const sent = rig.sent('retraction', crowd[0]);
    t.is(sent.length, copies);
    t.true(sent[0].time > start && sent[0].time < start + 200 && Math.min(...gaps(sent)) >= 250);
    t.deepEqual(rig.sent('ack-request', crowd[0]), []);
  }
});

test('a small change of metric or a new seqno triggers nothing, and a large change does', (t) => {
  const { rig, upstream, downstream } = withRoute();
  upstream.update(120);
  upstream.update(120, { seqno: 11 });
  rig.run(500);
  t.deepEqual(rig.sent('update'), []);
  upstream.update(300, { seqno: 11 });
  t.like(rig.sent('update', downstream), [{ metric: 396, seqno: 11 }]);
});

test('packets are filled to the MTU and never exceed it, MACs included', (t) => {
  for (const [mtu, keys, limit] of [
    [1500, [], 1452],
    [1280, [KEY, KEY], 1232],
    [9000, [], 8952],
    [300, [], 512],
    [100_000, [], 65_487],
  ] as const) {
    const rig = new Rig({ keys });
    announceAll(rig, manyRoutes(7000));
    rig.setInterface('eth0', {}, { mtu });
    rig.run(10_000);
    const sizes = rig.packets
      .filter(({ tlvs }) => tlvs[0].type === 'update')
      .map(({ bytes }) => bytes.length);
    t.is(rig.sent('update').length, 7000);
    t.true(sizes.every((size) => size <= limit));
    t.true(
      sizes.slice(0, -1).every((size) => size > limit - 32),
      `MTU ${mtu}`,
    );
  }
});

test('a packet of the largest size is received', (t) => {
  const rig = new Rig();
  const peer = rig.peer();
  const fields = {
    type: 'update',
    routerId: ORIGIN,
    seqno: 1,
    metric: 1,
    interval: 400,
    nextHop: peer.address,
  } as const;
  peer.send(...manyRoutes(2900).map((route) => ({ ...fields, key: toRouteKey(route) })));
  t.is(rig.fib.size, 2900);
});

test('a dump is paced by acknowledgments, and delays neither Hellos nor urgent updates', (t) => {
  const rig = new Rig({ helloInterval: 100, updateInterval: 600_000 });
  const peer = rig.peer();
  announceAll(rig, manyRoutes(20_000));
  rig.run(1000);
  peer.acknowledging = false;
  rig.forget();
  peer.send({ type: 'route-request', key: undefined });
  rig.run(150);
  t.is(rig.packets.filter(({ bytes }) => bytes.length > 1000).length, 32);
  rig.announce('192.0.2.0/24');
  t.like(rig.sent('update').at(-1), { route: '192.0.2.0/24', time: rig.now });
  rig.run(300);
  t.true(Math.max(...gaps(rig.sent('hello'))) < 100);
  peer.acknowledging = true;
  rig.run(300);
  t.is(new Set(rig.sent('update').map(({ route }) => route)).size, 20_001);
});

test('IPv4 uses the address of the interface, or else an IPv6 next hop if allowed', (t) => {
  const rig = new Rig();
  rig.announce('198.51.100.0/24 from 203.0.113.0/24');
  rig.setInterface('numbered', {}, { ipv4: toAddress('192.0.2.1') });
  rig.setInterface('unnumbered');
  rig.setInterface('forbidden', { v4ViaV6: false });
  t.deepEqual(
    rig.sent('update').map(({ ifname, nextHop }) => [ifname, formatAddress(nextHop)]),
    [
      ['numbered', '192.0.2.1'],
      ['unnumbered', 'fe80::aa'],
    ],
  );
  rig.forget();
  rig.setInterface('unnumbered', { v4ViaV6: false });
  t.like(rig.sent('retraction'), [{ ifname: 'unnumbered' }]);
});

test('no source prefix is sent where RFC 6126 routers listen', (t) => {
  const rig = new Rig({ rfc6126Compatible: true });
  const peer = rig.peer();
  rig.announce();
  rig.announce('::/0');
  peer.send({ type: 'route-request', key: toRouteKey(ROUTE) });
  rig.run(20_000);
  t.deepEqual(
    [...new Set([...rig.sent('update'), ...rig.sent('retraction')].map(({ route }) => route))],
    ['::/0'],
  );
});

test('in unicast mode only Multicast Hellos are multicast', (t) => {
  const rig = new Rig({ unicast: true });
  const peers = [rig.peer('eth0'), rig.peer('eth0')];
  rig.announce();
  rig.run(20_000);
  const multicast = rig.packets.filter(({ destination }) => formatAddress(destination) === MULTICAST);
  t.deepEqual([...new Set(multicast.flatMap(({ tlvs }) => tlvs.map(({ type }) => type)))], ['hello']);
  for (const type of ['update', 'ihu'] as const)
    t.deepEqual(
      [...new Set(rig.sent(type).map(({ to }) => to))].sort(),
      peers.map(({ name }) => name),
    );
});

test('an out filter adds to the metric, or keeps even the retraction back', (t) => {
  const policy = {
    ...ALLOW_ALL,
    output: (_key: unknown, _id: unknown, ifname: string) => (ifname === 'eth1' ? INFINITY : 7),
  };
  const { rig, upstream, other, downstream } = withRoute({}, { policy });
  rig.run(20_000);
  upstream.retract();
  rig.run(20_000);
  t.is(rig.sent('update', downstream)[0].metric, 203);
  t.deepEqual([...rig.sent('update', other), ...rig.sent('retraction', other)], []);
});

test('a clean stop retracts everything and removes every route', (t) => {
  const { rig } = withRoute();
  rig.router.stop(rig.now);
  rig.poll();
  t.deepEqual(
    [...new Set(rig.sent('retraction').map(({ ifname, route }) => `${ifname} ${route}`))],
    ['eth0 *', 'eth1 *', 'eth2 *'],
  );
  t.is(rig.fib.size, 0);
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
