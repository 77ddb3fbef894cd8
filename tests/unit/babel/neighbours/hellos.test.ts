import test from 'ava';
import { gaps, MULTICAST, Rig, ROUTE, withRoute } from '../rig.ts';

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

test('an idle router asks for its state to be saved at every fourth Hello only', (t) => {
  const rig = new Rig();
  rig.peer();
  rig.run(10_000);
  rig.forget();
  while (rig.sent('hello').length < 12) rig.run(100);
  t.is(rig.saves, 3);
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

test('a router that starts afresh disowns what it may have said, and asks for routes with both its Hellos', (t) => {
  const rig = new Rig();
  rig.setInterface('eth0');
  rig.run(3000);
  t.deepEqual(
    rig.packets.map(({ tlvs }) => tlvs.map(({ type }) => type).join()),
    ['retraction,hello,route-request', 'hello,route-request'],
  );
});

test('a router whose first Hello is still to come is told that it is heard, but its routes wait', (t) => {
  const rig = new Rig();
  const peer = rig.stranger();
  peer.ihu();
  peer.update(100);
  rig.run(100);
  t.like(rig.sent('ihu').at(-1), { rxcost: 96, address: peer.address });
  t.is(rig.fib.get(ROUTE), undefined);
  peer.hello();
  t.is(rig.fib.get(ROUTE), peer.name);
});
