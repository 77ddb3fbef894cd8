import test from 'ava';
import { waitForWithdrawn } from '../homenet/common.ts';
import { Endpoint } from '../household/endpoint.ts';
import { hostAddress6, household } from '../household/household.ts';
import { Lab, waitFor } from '../lib/index.ts';
import { openFlows, RESET, SERVER, table, thrice, uplink, waitForIsp, waitForMarks } from './support.ts';

const LAYOUTS = [
  { name: 'one router', routers: 1, sections: [uplink('wan') + uplink('wanb')], kernel: 'netlink' },
  {
    name: 'two modems with one address',
    routers: 1,
    sameModems: true,
    sections: [uplink('wan') + uplink('wanb')],
    kernel: 'ip',
  },
  { name: 'two routers', routers: 2, sections: [uplink('wan'), uplink('wan')], kernel: 'netlink' },
  {
    name: 'a second router on standby',
    routers: 2,
    sections: [uplink('wan'), uplink('wan', { metric: 1000 })],
    kernel: 'ip',
  },
] as const;

for (const { name, sections, kernel, ...layout } of LAYOUTS) {
  test(`${name}: flows leave a dead line, and those of the outage outlive the failback`, async (t) => {
    const home = await household(await Lab.create(t), { ...layout, sourceNat: true });
    const { a, b, inside, outside } = home;
    const router = new Endpoint(home.first);
    const [daemon] = await home.start(sections, { kernel });
    await waitForMarks(home.routers.slice(-1));
    await waitForIsp(inside, a);
    await waitFor('IPv6 by B', async () =>
      b.owns(await inside.connect(SERVER[6], { from: hostAddress6(b), timeout: 300 })),
    );

    const [onA, ownOnA, intoA, intoB, onA6, onB6] = await Promise.all([
      openFlows(inside),
      openFlows(router),
      openFlows(outside, a.wan4, SERVER[4]),
      openFlows(outside, b.wan4, SERVER[4]),
      openFlows(inside, SERVER[6], hostAddress6(a)),
      openFlows(inside, SERVER[6], hostAddress6(b)),
    ]);
    const callerByB = layout.routers === 2 ? '192.0.2.2' : SERVER[4];
    t.deepEqual([onA.first, ownOnA.first], [thrice(a.wan4), thrice(a.wan4)]);
    t.deepEqual(
      [intoA.first, intoB.first],
      [thrice(SERVER[4]), thrice(callerByB)],
      'a forward answers on each WAN',
    );

    await a.goSilent();
    await waitForWithdrawn(daemon, 'wan IPv4', 'wan IPv6');
    await Promise.all([onA.udp.waitForWay(b.wan4), ownOnA.udp.waitForWay(b.wan4)]);
    t.deepEqual(
      [await onA.ways(), await ownOnA.ways()],
      [
        [RESET, RESET, b.wan4],
        [RESET, RESET, b.wan4],
      ],
    );
    t.deepEqual(
      [await onA6.tcp.way(), await onA6.idle.way(), await intoA.tcp.endingAt(inside)],
      thrice(RESET),
    );
    const [onB, ownOnB] = await Promise.all([openFlows(inside), openFlows(router)]);
    t.deepEqual([onB.first, ownOnB.first], [thrice(b.wan4), thrice(b.wan4)]);

    await a.recover();
    await waitForIsp(inside, a);
    await waitForIsp(router, a);
    for (const { tcp, idle, udp } of [onB, ownOnB]) {
      t.deepEqual([await tcp.way(), await idle.way()], [b.wan4, b.wan4]);
      // A router that has stepped back can no longer tell whether its line works, so UDP does not wait there.
      await udp.waitForWay(name.includes('standby') ? a.wan4 : b.wan4);
    }
    t.deepEqual([await intoB.ways(), await onB6.ways()], [thrice(callerByB), thrice(hostAddress6(b))]);

    await b.goSilent();
    await Promise.all([onA, onB, ownOnA, ownOnB].map(({ udp }) => udp.waitForWay(a.wan4)));
    for (const { tcp, idle } of [onB, ownOnB, onB6])
      t.deepEqual([await tcp.way(), await idle.way()], [RESET, RESET]);
    t.is(await home.foreignPackets(), 0);
  });
}

for (const routers of [1, 2] as const) {
  test(`${routers} router(s): at failback everything leaves a backup, the router's own flows too`, async (t) => {
    const home = await household(await Lab.create(t), { routers, sourceNat: true });
    const { a, b, inside, outside } = home;
    const router = new Endpoint(home.second);
    const backup = uplink(routers === 1 ? 'wanb' : 'wan', { backup: 1 });
    await home.start(routers === 1 ? [uplink('wan') + backup] : [uplink('wan'), backup]);
    await waitForMarks([home.second]);
    const call = await inside.open('udp', SERVER[4]);
    await call.waitForWay(a.wan4);
    t.is(await outside.connect(b.wan4, { from: SERVER[4] }), 'ECONNREFUSED');

    await a.goSilent();
    await call.waitForWay(b.wan4);
    await waitFor('IPv6 by B', async () =>
      b.owns(await inside.connect(SERVER[6], { from: hostAddress6(b), timeout: 300 })),
    );
    const [onB, ownOnB, intoB, onB6, ownOnB6] = await Promise.all([
      openFlows(inside),
      openFlows(router),
      openFlows(outside, b.wan4, SERVER[4]),
      openFlows(inside, SERVER[6], hostAddress6(b)),
      openFlows(router, SERVER[6], home.leaseB.lanAddress),
    ]);
    t.deepEqual([onB.first, ownOnB.first], [thrice(b.wan4), thrice(b.wan4)]);
    t.deepEqual(ownOnB6.first, thrice(home.leaseB.lanAddress));

    await a.recover();
    await Promise.all([call, onB.udp, ownOnB.udp].map((udp) => udp.waitForWay(a.wan4)));
    for (const { tcp, idle } of [onB, ownOnB, onB6, ownOnB6])
      t.deepEqual([await tcp.way(), await idle.way()], [RESET, RESET], tcp.id);
    t.is(await intoB.tcp.endingAt(inside), RESET);
    t.deepEqual(await Promise.all([intoB, onB6, ownOnB6].map(({ udp }) => udp.way(500))), thrice('silent'));
    t.is(await home.foreignPackets(), 0);
  });
}

test('TCP through the second router is reset when its WAN is unplugged, and its NAT forgets the connection', async (t) => {
  const home = await household(await Lab.create(t), { routers: 2 });
  const { a, b, inside } = home;
  const router = new Endpoint(home.first);
  await home.start([uplink('wan'), uplink('wan')]);
  await waitForMarks(home.routers);
  await a.goSilent();
  await Promise.all([waitForIsp(inside, b), waitForIsp(router, b)]);
  const flows = await Promise.all([openFlows(inside), openFlows(router)]);
  await a.recover();
  await waitForIsp(inside, a);

  await b.access.cut();
  for (const { tcp, idle, udp } of flows) {
    await udp.waitForWay(a.wan4);
    t.deepEqual([await tcp.way(), await idle.way()], [RESET, RESET]);
  }
  t.is(await home.foreignPackets(), 0);
});

test("the first router's own UDP gets NAT each time it returns, also after its WAN was unplugged", async (t) => {
  const home = await household(await Lab.create(t), { routers: 2 });
  const { a, b } = home;
  const router = new Endpoint(home.first);
  const [, second] = await home.start([uplink('wan'), uplink('wan')]);
  await waitForMarks(home.routers);
  await a.access.cut();
  await waitForIsp(router, b);
  const call = await router.open('udp', SERVER[4]);
  for (let round = 0; round < 2; round++) {
    await call.waitForWay(b.wan4);
    await a.access.restore().then(() => home.leaseA.bind());
    await b.goSilent();
    await call.waitForWay(a.wan4);
    await b.recover();
    await waitForWithdrawn(second);
    await a.access.cut();
  }
  t.is(await home.foreignPackets(), 0);
});

test('an ICMP error about a connection of the second router does not leave by the first', async (t) => {
  const home = await household(await Lab.create(t), { routers: 2 });
  const { a, b, first } = home;
  const router = new Endpoint(first);
  await home.start([uplink('wan'), uplink('wan', { metric: 1000 })]);
  await waitForMarks(home.routers.slice(-1));
  await a.goSilent();
  await waitForIsp(router, b);
  const [own, far] = [
    { node: first, address: '192.0.2.1', port: 5000 },
    { node: home.internet, address: SERVER[4], port: 6000 },
  ];
  const send = ({ node, address, port }: typeof own, to: string, toPort: number) => {
    const sendOne = `() => s.send('', ${toPort}, '${to}', () => s.close())`;
    return node.run([
      process.execPath,
      '-e',
      `s = dgram.createSocket('udp4').bind(${port}, '${address}', ${sendOne})`,
    ]);
  };
  const errors = () => first.run('nstat -asz IcmpOutDestUnreachs');
  const lateAnswerIsRefused = async () => {
    const before = await errors();
    await send(far, b.wan4, own.port);
    return (await errors()) !== before;
  };
  await waitForMarks([first]);
  await waitFor('the connection', () => send(own, far.address, far.port).then(lateAnswerIsRefused));
  await a.recover();
  await waitForIsp(router, a);
  await waitFor('the second router to step back', async () =>
    /chain stay {[^}]*tcp/.test(await table(first)),
  );
  await waitFor('the error', lateAnswerIsRefused);
  t.is(await home.foreignPackets(), 0);

  // Only the second router knows this one.
  const stray = { ...own, port: 5001 };
  await home.second.nft(`table ip late { chain in { type nat hook prerouting priority -110;
    udp dport ${stray.port} dnat to ${stray.address}; }; }`);
  const before = await errors();
  await waitFor('another', () => send(far, b.wan4, stray.port).then(async () => (await errors()) !== before));
  t.is(await home.foreignPackets(), 0);
});
