import test from 'ava';
import { WIRELESS } from '../../../../src/babel/settings.ts';
import { toAddress } from '../../../../src/ip/address.ts';
import { INFINITY } from '../../../../src/wire/tlv.ts';
import { announceAll, gaps, manyRoutes, Rig, withRoute } from '../rig.ts';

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

test('a neighbour that was silent must say its routes again', (t) => {
  const { rig, upstream } = withRoute();
  upstream.speaking = false;
  rig.run(12_000);
  upstream.speaking = true;
  rig.run(12_000);
  t.deepEqual([upstream.view?.state, rig.route(upstream)?.state], ['up', 'retracted']);
});
