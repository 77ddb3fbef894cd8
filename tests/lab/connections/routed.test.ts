// Layouts beyond the guide's: a link of their own between two routers, and a WAN whose device comes and goes.
import test from 'ava';
import { TRACK, uplinkSection } from '../../../scripts/demo/home.ts';
import { Endpoint } from '../household/endpoint.ts';
import { HOST, household } from '../household/household.ts';
import { Lab, startSadrd } from '../lib/index.ts';
import { openFlows, RESET, SERVER, thrice, uplink, waitForIsp, waitForMarks } from './support.ts';

test('over a routed link with no IPv4 address, UDP comes back with NAT each time, and TCP stays', async (t) => {
  const lab = await Lab.create(t);
  const home = await household(lab, { routers: 2 });
  const { a, b, inside, first, second } = home;
  await Promise.all([
    second.ip('link delete lan'),
    second.address('lo', '192.0.2.99/32'),
    lab.link(first, second),
  ]);
  const babel = "config interface\n\toption ifname 'to-*'\n";
  const [daemon] = await Promise.all([
    startSadrd(first, { config: `${uplink('wan')}${babel}config lan\n\toption ifname 'lan'\n` }),
    startSadrd(second, { config: uplink('wan', { metric: 1000 }) + babel }),
  ]);
  await waitForMarks([second]);
  const calls = await Promise.all([inside, new Endpoint(first)].map((from) => from.open('udp', SERVER[4])));
  const waitForCalls = (way: string) => Promise.all(calls.map((call) => call.waitForWay(way)));
  for (let round = 0; round < 2; round++) {
    await waitForCalls(a.wan4);
    await a.goSilent();
    await waitForCalls(b.wan4);
    const download = await inside.open('tcp', SERVER[4]);
    t.is(await download.way(), b.wan4);
    await a.recover();
    await waitForCalls(a.wan4);
    await daemon.restart();
    t.is(await download.way(), b.wan4);
  }
  t.is((await calls[0].state()).sources.filter((source) => source === b.wan4).length, 2);
  t.is(await home.foreignPackets(), 0);
});

test('a forward on the second router outlives the failback, and a redial moves no connection', async (t) => {
  const home = await household(await Lab.create(t), { routers: 2 });
  const { a, b, inside, outside } = home;
  await home.start([uplinkSection('wan'), uplinkSection('wan', TRACK)]);
  await waitForMarks(home.routers);
  const onA = await openFlows(inside);
  await a.access.remove();
  await waitForIsp(inside, b);
  await onA.udp.waitForWay(b.wan4);
  t.deepEqual(await onA.ways(), [RESET, RESET, b.wan4]);
  // Without source NAT, it answers only while the first router has no way out of its own.
  const [onB, intoB] = await Promise.all([
    openFlows(inside),
    outside.open('tcp', b.wan4, { from: SERVER[4] }),
  ]);
  t.is(await intoB.way(), SERVER[4]);

  a.access.a.ifindex += 100;
  a.access.b.ifindex += 100;
  await a.access.create();
  await a.routePrefix('add');
  await home.leaseA.bind();
  await waitForIsp(inside, a);
  t.deepEqual([await onB.ways(), await intoB.way()], [thrice(b.wan4), SERVER[4]]);
  t.notRegex(await home.host.run(`ip route get ${SERVER[4]} from ${HOST}`), /redirected/);
  t.is(await home.foreignPackets(), 0);
});
