import test from 'ava';
import { WIRELESS } from '../../../src/babel/settings.ts';
import { toAddress } from '../../../src/ip/address.ts';
import { toRouteKey } from '../../../src/ip/route-key.ts';
import { INFINITY } from '../../../src/wire/tlv.ts';
import { packet, tlv } from '../wire/hex.ts';
import { gaps, manyRoutes, MULTICAST, Rig, ROUTE, withRoute } from './rig.ts';

test('packets from a global address, another port or another interface make no neighbour', (t) => {
  const rig = new Rig();
  rig.setInterface('eth0');
  const good = { ifname: 'eth0', source: toAddress('fe80::1'), bytes: packet(tlv(4, '0000 0001 0190')) };
  rig.receive({ ...good, source: toAddress('2001:db8::1') });
  rig.receive({ ...good, sourcePort: 6697 });
  rig.receive({ ...good, ifname: 'eth9' });
  t.is(rig.router.neighbours().length, 0);
  t.like(rig.router.summary().counters.dropped, { 'not-link-local': 1, 'wrong-port': 1 });
  rig.receive(good);
  t.is(rig.router.neighbours().length, 1);
});

test('Hellos are multicast, one to a packet, in sequence, jittered and within their interval', (t) => {
  const rig = new Rig();
  rig.peer();
  rig.run(100_000);
  const hellos = rig.sent('hello');
  t.true(
    hellos.every(
      (hello, index) =>
        hello.to === MULTICAST &&
        !hello.unicast &&
        hello.interval === 400 &&
        hello.seqno === ((hellos[0].seqno + index) & 0xffff),
    ),
  );
  t.true(rig.packets.every(({ tlvs }) => tlvs.filter(({ type }) => type === 'hello').length <= 1));
  t.true(gaps(hellos).every((gap) => gap > 3000 && gap < 4000));
  t.true(new Set(gaps(hellos)).size > 20);
});

test('IHUs go with every third Hello, and with each one on a lossy link', (t) => {
  const rig = new Rig();
  const peer = rig.peer();
  rig.run(120_000);
  t.true(gaps(rig.sent('ihu')).every((gap) => gap > 9000 && gap < 12_000));
  t.like(rig.sent('ihu')[0], { rxcost: 96, interval: 1200, address: peer.address });
  peer.helloSeqno++;
  rig.run(4000);
  rig.forget();
  rig.run(30_000);
  t.is(rig.sent('ihu').length, rig.sent('hello').length);
});

test('longer intervals are announced at once', (t) => {
  const rig = new Rig();
  const peer = rig.peer();
  rig.announce();
  rig.run(1000);
  rig.forget();
  rig.setInterface(peer.ifname, { helloInterval: 20_000, updateInterval: 80_000 });
  rig.run(200);
  t.like(
    [rig.sent('hello')[0], rig.sent('ihu')[0], rig.sent('update')[0]],
    [{ interval: 2000 }, { interval: 6000 }, { interval: 8000 }],
  );
  t.is(peer.view?.state, 'up');
});

test('Unicast Hellos go to one neighbour each, with its own seqno', (t) => {
  const rig = new Rig({ unicastHelloInterval: 1000 });
  const first = rig.peer('eth0');
  rig.run(5000);
  const second = rig.peer('eth0');
  rig.run(3000);
  const seqnos = (to: string) =>
    rig
      .sent('hello')
      .filter((hello) => hello.to === to && hello.unicast)
      .map(({ seqno }) => seqno);
  t.deepEqual(seqnos(second.name), [2, 3, 4]);
  t.true(seqnos(first.name)[0] > 5);
  t.deepEqual(seqnos(MULTICAST), []);
});

test('Hellos of either kind keep a wired link up, and ETX needs multicast ones', (t) => {
  for (const [link, unicast, cost] of [
    [{}, false, 96],
    [{}, true, 96],
    [WIRELESS, false, 256],
    [WIRELESS, true, INFINITY],
  ] as const) {
    const rig = new Rig(link);
    const peer = rig.stranger();
    for (let round = 0; round < 20; round++) {
      peer.hello(400, unicast);
      peer.ihu();
      rig.run(4000);
    }
    t.is(peer.view?.cost, cost);
  }
});

test('the cost is positive, and infinite without Hellos or without an IHU', (t) => {
  const rig = new Rig();
  const peer = rig.stranger();
  peer.ihu(0);
  t.like(peer.view, { cost: INFINITY, state: 'silent' });
  peer.hello();
  t.like(peer.view, { cost: 1, state: 'up' });
  peer.ihu(INFINITY);
  t.like(peer.view, { cost: INFINITY, state: 'one-way' });
  peer.ihu(200);
  for (let round = 0; round < 10; round++) {
    rig.run(4000);
    peer.hello();
  }
  t.is(peer.view?.cost, 200);
  rig.run(2001);
  t.like(peer.view, { cost: INFINITY, state: 'one-way' });
});

test('an IHU for another router is ignored', (t) => {
  const rig = new Rig();
  const peer = rig.peer();
  peer.send({ type: 'ihu', rxcost: 500, interval: 1200, address: toAddress('fe80::bb'), echo: undefined });
  t.is(peer.view?.txcost, 96);
});

test('a wired link is down after two missed Hellos, and the neighbour is forgotten after sixteen', (t) => {
  const rig = new Rig();
  const peer = rig.stranger();
  peer.hello();
  peer.ihu();
  rig.run(9999);
  t.is(peer.view?.cost, 96);
  rig.run(2);
  t.is(peer.view?.cost, INFINITY);
  rig.run(55_000);
  t.truthy(peer.view);
  rig.run(2000);
  t.is(peer.view, undefined);
});

test('unscheduled Hellos keep no neighbour alive', (t) => {
  const rig = new Rig();
  const peer = rig.peer();
  peer.hello(0, true);
  peer.helloSeqno--;
  peer.speaking = false;
  const stranger = rig.stranger();
  stranger.hello(0);
  rig.run(11_000);
  t.is(peer.view?.cost, INFINITY);
  rig.run(60_000);
  t.deepEqual(rig.router.neighbours(), []);
});

test('ETX grows with the loss in both directions', (t) => {
  const rig = new Rig(WIRELESS);
  const peer = rig.stranger();
  for (let round = 0; round < 16; round++) {
    peer.helloSeqno++;
    peer.hello();
  }
  peer.ihu(512);
  // Every second Hello, with the newest weighing most: 256 * (1 + 0.85).
  t.like(peer.view, { reach: 0xaaaa, rxcost: 474, cost: 948 });
});

test('Hello history is undone when the interval grew unnoticed, and wraps', (t) => {
  const rig = new Rig();
  const peer = rig.stranger();
  peer.helloSeqno = 65_534;
  for (let round = 0; round < 4; round++) peer.hello();
  rig.run(10_001);
  t.is(peer.view?.reach, 0x3c00);
  peer.hello(2000);
  t.is(peer.view?.reach, 0xf800);
});

test('a jump in the Hello seqno flushes the routes of a rebooted neighbour', (t) => {
  const { rig, upstream } = withRoute();
  upstream.helloSeqno += 1000;
  upstream.hello();
  t.is(rig.route(upstream), undefined);
  t.is(upstream.view?.reach, 0x8000);
});

test('a new neighbour is greeted and asked for its routes at once', (t) => {
  const rig = new Rig();
  const peer = rig.stranger();
  rig.run(2000);
  rig.forget();
  peer.hello();
  t.like(
    [rig.sent('hello')[0], rig.sent('ihu')[0], rig.sent('route-request')[0]],
    [{ time: rig.now }, { rxcost: 96 }, { route: '*' }],
  );
});

test('an Acknowledgment Request is answered at once, by unicast', (t) => {
  const rig = new Rig();
  const peer = rig.stranger();
  peer.send({ type: 'ack-request', opaque: 0x1234, interval: 1 });
  t.like(rig.sent('ack'), [{ opaque: 0x1234, to: peer.name, time: rig.now }]);
});

test('only neighbours that carry routes are probed, and not on wireless links', (t) => {
  const { rig, upstream } = withRoute();
  rig.run(30_000);
  t.deepEqual([...new Set(rig.sent('ack-request').map(({ to }) => to))], [upstream.name]);
  t.true(rig.sent('ack-request').every(({ interval }) => interval > 0));
  const wireless = withRoute(WIRELESS).rig;
  wireless.run(30_000);
  t.deepEqual(wireless.sent('ack-request'), []);
});

test('a quiet neighbour loses its traffic to another way, and keeps it when there is none', (t) => {
  const { rig, upstream, other } = withRoute();
  rig.run(2000);
  upstream.acknowledging = false;
  rig.run(1150);
  t.is(upstream.view?.state, 'quiet');
  t.is(rig.fib.get(ROUTE), upstream.name);
  other.update(150);
  t.is(rig.fib.get(ROUTE), other.name);
  upstream.acknowledging = true;
  rig.run(30_000);
  t.is(rig.fib.get(ROUTE), upstream.name);
});

test('a neighbour that never answers probes is left to its Hellos', (t) => {
  const rig = new Rig();
  const peer = rig.peer();
  peer.acknowledging = false;
  peer.update(100);
  rig.run(60_000);
  t.like(peer.view, { state: 'up', cost: 96 });
  t.true(rig.sent('ack-request').length < 140);
});

test('a neighbour with a large table is given longer to answer', (t) => {
  const { rig, upstream } = withRoute({ updateInterval: 600_000 });
  for (const route of manyRoutes(60_000)) rig.router.announce(toRouteKey(route), 0, rig.now);
  rig.run(5000);
  upstream.acknowledging = false;
  rig.run(1199);
  t.is(upstream.view?.state, 'up');
  rig.run(600);
  t.is(upstream.view?.state, 'quiet');
});

test('probes leave in one round, which a neighbour may start, and share a packet with the answer', (t) => {
  const { rig, upstream, other } = withRoute();
  rig.run(200);
  other.update(100, { route: '2001:db8:e::/48' });
  rig.run(5000);
  rig.forget();
  rig.run(5000);
  const times = (peer: typeof other) => rig.sent('ack-request', peer).map(({ time }) => time);
  t.true(times(other).length > 5);
  t.deepEqual(times(upstream), times(other));

  rig.forget();
  while (times(other).length === 0) rig.run(1);
  rig.run(100);
  rig.forget();
  const ask = () => upstream.send({ type: 'ack-request', opaque: 7, interval: 1 });
  const packets = () => rig.packets.map(({ tlvs }) => tlvs.map(({ type }) => type).join());
  ask();
  t.deepEqual(packets(), ['ack']);
  rig.run(300);
  rig.forget();
  ask();
  t.deepEqual(packets(), ['ack,ack-request', 'ack-request']);
});

test('an idle router asks for its state to be saved at every fourth Hello only', (t) => {
  const rig = new Rig();
  rig.peer();
  rig.run(10_000);
  rig.forget();
  while (rig.sent('hello').length < 12) rig.run(100);
  t.is(rig.saves, 3);
});
