import test from 'ava';
import { MAX_DESCRIPTIONS } from '../../src/babel/extras/descriptions/entry.ts';
import { WIRED, WIRELESS } from '../../src/babel/settings.ts';
import { decodePacket } from '../../src/wire/decode.ts';
import { Network, simulate } from './network.ts';
import type { SimRouter } from './sim-router.ts';

const MINUTE = 60_000;

function describe(router: SimRouter, text = router.name) {
  router.core?.describe(new Uint8Array(Buffer.from(text)), router.net.clock.now);
  router.poll();
}

function heardBy(router: SimRouter) {
  const texts = router.core?.descriptions().map(({ body }) => Buffer.from(body).toString()) ?? [];
  return texts.sort().join(' ');
}

function home(topology: string, options = {}) {
  const routers = simulate(topology, options);
  for (const router of routers.net.routers) describe(router);
  routers.net.run(10_000);
  return routers;
}

test('a description and its changes cross every hop, and age on the way', (t) => {
  const { net, a, d } = home('a - b - c - d');
  t.is(heardBy(a), 'b c d');
  const writtenAt = net.clock.now;
  describe(d, 'd2');
  t.true(net.timeUntil(() => heardBy(a) === 'b c d2') < 100);
  const view = () => a.core?.descriptions().find(({ routerId }) => routerId === d.core?.summary().routerId);
  const first = view();
  t.true(first && first.writtenAt <= writtenAt + 10 && first.writtenAt > writtenAt - 4000);
  t.is(a.core?.neighbours()[0].routerId, net.router('b').core?.summary().routerId);

  const events = a.events.length;
  net.run(60 * MINUTE);
  t.is(view()?.body, first?.body, 'it is renewed');
  t.is(a.events.length, events, 'and a renewal is no news');
});

test('routers behind a broken link go within seconds, and return with it', (t) => {
  const { net, a, b, c, d } = home('a - b - c - d');
  for (const stay of [1000, 20 * MINUTE]) {
    net.link(b, c).silent = true;
    t.true(net.timeUntil(() => heardBy(a) === 'b' && heardBy(d) === 'c') < 20_000);
    net.run(stay);
    t.is(heardBy(a), 'b');
    net.link(b, c).silent = false;
    t.true(net.timeUntil(() => heardBy(a) === 'b c d' && heardBy(d) === 'a b c') < 10_000);
  }
});

test('nobody goes while another path leads to it', (t) => {
  const { net, a, b, c } = home('a - b - c - d - e - a');
  net.link(a, b).setCarrier(false);
  t.throws(() => net.timeUntil(() => net.routers.some((each) => heardBy(each).length < 7), MINUTE));
  b.stop();
  t.true(net.timeUntil(() => heardBy(a) === 'c d e' && heardBy(c) === 'a d e') < 8000);
});

test('a restarted router is believed, whatever seqno it starts from, and relearns the others', (t) => {
  for (let seed = 1; seed <= 8; seed++) {
    const { net, a, b, c } = home('a - b - c', { seed });
    b.crash();
    b.start();
    describe(b, 'b2');
    t.true(
      net.timeUntil(() => heardBy(a) === 'b2 c' && heardBy(b) === 'a c' && heardBy(c) === 'a b2') < 5000,
    );
  }
});

test('nothing is said or believed on a link with describe off, or without the key', (t) => {
  const { net, a, b, c } = home('a - b - c');
  net.link(b, c).configure({ describe: false }, b);
  t.true(net.timeUntil(() => heardBy(a) === 'b') < 8000);
  describe(b, 'b2');
  net.run(20 * MINUTE);
  t.deepEqual([heardBy(a), heardBy(c)], ['b2', '']);

  const key = (octet: number) =>
    ({ algorithm: 'hmac-sha256', secret: new Uint8Array(32).fill(octet) }) as const;
  const keyed = simulate('a - b - c', { settings: { ...WIRED, keys: [key(1)] } });
  keyed.net.link(keyed.b, keyed.c).configure({ keys: [key(2)] }, keyed.c);
  for (const router of keyed.net.routers) describe(router);
  keyed.net.settle();
  t.deepEqual([heardBy(keyed.a), heardBy(keyed.c)], ['b', '']);
});

test('on a crowded, lossy link the table is bounded and the traffic slight', (t) => {
  const net = new Network();
  const routers = Array.from({ length: MAX_DESCRIPTIONS + 3 }, (_, index) => net.router(`r${index}`));
  net.connect(routers, { settings: WIRELESS, loss: 0.2 });
  for (const router of routers) router.start();
  for (const router of routers) describe(router);
  net.run(MINUTE);
  let packets = 0;
  net.tap = (_port, { bytes, source }) => {
    if (decodePacket(bytes, source)?.tlvs[0]?.type === 'description') packets++;
  };
  net.run(4 * MINUTE);
  for (const router of routers) t.is(router.core?.descriptions().length, MAX_DESCRIPTIONS);
  // Each router sends 15 Hellos a minute.
  t.true(packets / routers.length / 4 < 5, `${packets} packets`);
});
