import test from 'ava';
import { StandInUbus } from '../homenet/stand-in-ubus.ts';
import { Lab, PATH, startSadrd, waitFor } from '../lib/index.ts';
import {
  A,
  allIsWell,
  B,
  BACK_ENDS,
  everywhere,
  hasLearned,
  interfaceIn,
  linesOf,
  neighbours,
  problem,
  section,
  startFlow,
  status,
  twoNodes,
  twoRouters,
  addRoutes,
  learned,
} from './support.ts';

for (const kernel of BACK_ENDS) {
  test(`${kernel}: an interface loses carrier, is recreated, renamed and renumbered`, async (t) => {
    const { a, b, link, onA } = await twoRouters(t, { kernel });
    const healed = async () => {
      await Promise.all([hasLearned(a, B), hasLearned(b, A)]);
      await a.waitForPing(B);
    };

    await link.cut();
    await interfaceIn(onA, 'to-b', { state: 'no-carrier', neighbours: 0 });
    await hasLearned(a);
    await link.restore();
    await healed();

    await link.recreate();
    await interfaceIn(onA, 'to-b', { state: 'up', ifindex: link.a.ifindex, neighbours: 1 });
    await healed();

    // Node does not take a name with an underscore for a zone.
    await a.ip('link set to-b down', 'link set to-b name to-b_2', 'link set to-b_2 up');
    await interfaceIn(onA, 'to-b_2', { state: 'up', neighbours: 1 });
    await healed();

    await a.ip('address add fe80::77/64 dev to-b_2', `address del ${link.a.linkLocal}/64 dev to-b_2`);
    await waitFor('the new next hop', async () => (await b.routeGet(A))?.gateway === 'fe80::77');
    await healed();
    t.deepEqual(
      (await status(onA)).interfaces.map(({ name, linkLocal }) => [name, linkLocal]),
      [['to-b_2', 'fe80::77']],
    );
  });
}

test('it starts before the interface exists, and waits while its address is tentative', async (t) => {
  const lab = await Lab.create(t);
  const [a, b] = await Promise.all([lab.node('a', { dad: true }), lab.node('b')]);
  await b.address('lo', `${B}/128`);
  const [onA] = await Promise.all([
    startSadrd(a, { args: ['to-b'] }),
    startSadrd(b, { config: everywhere() }),
  ]);
  t.is((await problem(onA, 'interface-missing')).subject, 'to-b');
  await onA.stop();
  await a.sysctl('net/ipv6/conf/default/dad_transmits', 1000);
  const link = await lab.link(a, b);
  await onA.start();
  await interfaceIn(onA, 'to-b', { state: 'tentative' });
  await link.remove();
  await interfaceIn(onA, 'to-b', { state: 'missing' });
  await a.sysctl('net/ipv6/conf/default/dad_transmits', 1);
  await lab.link(a, b);
  await hasLearned(a, B);
  await allIsWell(onA);
  t.notRegex(onA.log, /cannot (open|send)/);
});

test('tunnels under a glob come and go while traffic flows', async (t) => {
  const config = everywhere() + section('interface', { ifname: 'wg*', rxcost: 500 });
  const { lab, a, b, onA } = await twoRouters(t, { config }, { config });
  await allIsWell(onA);
  const flow = await startFlow(a, B, A);
  for (const name of ['wg0', 'wg1', 'wg0']) {
    const tunnel = await lab.link(a, b, { names: [name, name] });
    await interfaceIn(onA, name, { configuredAs: 'wg*', neighbours: 1 });
    await tunnel.remove();
    await interfaceIn(onA, 'wg*', { state: 'missing' });
  }
  t.deepEqual(await flow.lost(), []);
});

test('a new MTU and a new IPv4 address take effect, and the neighbour stays', async (t) => {
  const { a, b, onA } = await twoRouters(t);
  await Promise.all([a.ip('link set to-b mtu 1280'), b.ip('link set to-a mtu 1280')]);
  await interfaceIn(onA, 'to-b', { mtu: 1280 });
  await addRoutes(a, 500);
  await waitFor('a dump of many packets', async () => (await learned(b)).length === 501);
  t.regex(await a.run('cat /proc/net/snmp6'), /Ip6FragCreates\s+0\n/);
  await a.ip('address add 192.0.2.1/24 dev to-b', 'address add 198.51.100.1/32 dev lo');
  await waitFor('an IPv4 next hop', async () => (await b.routeGet('198.51.100.1'))?.gateway === '192.0.2.1');
  t.deepEqual(linesOf(onA.log, /is gone/), []);
});

test('one way blocked: status says who does not hear whom', async (t) => {
  const config = everywhere({ hello_interval: 0.2 });
  const { link, onA } = await twoRouters(t, { config }, { config });
  await link.b.dropIncoming({ match: 'udp dport 6696' });
  t.regex((await problem(onA, 'one-way')).advice, /UDP port 6696/);
  for (const command of ['status', 'neighbours'])
    t.regex(await onA.text(command), /we hear it, it does not hear us/);
  await link.heal();
  await allIsWell(onA);
});

test('persistent send errors give one line that names the interface', async (t) => {
  const { a } = await twoNodes(t);
  await a.nft('table inet wall { chain out { type filter hook output priority 0; udp dport 6696 drop; }; }');
  const onA = await startSadrd(a, { config: everywhere({ hello_interval: 0.02 }) });
  await waitFor('many failures', async () => (await status(onA)).counters.sendErrors > 50);
  t.is((await problem(onA, 'send-failed')).subject, 'to-b');
  t.is(linesOf(onA.log, /cannot send on to-b: operation not permitted/).length, 1);
});

test('a port that another program holds is named, and taken when it comes free', async (t) => {
  const { a } = await twoNodes(t);
  const squatter = a.spawn([
    process.execPath,
    '-e',
    "require('dgram').createSocket('udp6').bind(6696, () => console.log('bound'))",
  ]);
  await squatter.waitForOutput(/bound/);
  const onA = await startSadrd(a, { config: everywhere() });
  t.regex((await problem(onA, 'interface-failed')).message, /UDP port 6696: another program/);
  t.like(await onA.cli('health'), { code: 1, stdout: 'unhealthy: no interface is up\n' });
  await squatter.kill();
  await allIsWell(onA);
});

test('neighbours says when authentication is the trouble, and no key is ever shown', async (t) => {
  const { a, b } = await twoNodes(t);
  const keyed = (value: string) => everywhere({ key: 'k' }) + section('key k', { value });
  const [onA, onB] = await Promise.all([
    startSadrd(a, { config: keyed('5ec2e7aa') }),
    startSadrd(b, { config: everywhere() }),
  ]);
  t.regex((await problem(onA, 'authentication')).message, /does not sign/);
  t.regex((await problem(onB, 'authentication')).message, /this interface has no key/);
  await onB.reload(keyed('5ec2e7bb'));
  await waitFor('the wrong key', async () => (await neighbours(onA)).rejected[0]?.failure === 'wrong-key');
  const table = await onA.text('neighbours');
  t.regex(table, /rejected .* authentication fails: it signs with a key/);
  t.deepEqual(await learned(a), []);
  await onB.reload(keyed('5ec2e7aa'));
  await hasLearned(a, B);
  t.like((await neighbours(onA)).neighbours, [{ authenticated: true }]);
  await allIsWell(onA);
  t.notRegex([table, onA.log, onB.log, JSON.stringify(await status(onA))].join(), /5ec2e7/i);
});

test("an interface given by netifd's name follows it from device to device", async (t) => {
  const { lab, a, b } = await twoNodes(t);
  await lab.link(a, b, { names: ['other', 'to-a2'] });
  const on = (device: string) => ({ interface: [{ interface: 'mesh', up: true, l3_device: device }] });
  const ubus = new StandInUbus(a.path('bin'), on('to-b'));
  const env = { PATH: `${ubus.folder}:${PATH}` };
  const [onA] = await Promise.all([
    startSadrd(a, { args: ['mesh'], env }),
    startSadrd(b, { config: everywhere() }),
  ]);
  await waitFor(
    'the first device',
    async () => (await a.routeGet(B))?.dev === 'to-b' && ubus.pids('listen').length,
  );
  ubus.setDump(on('other'));
  ubus.send('listen', '{ "network.interface": {"action":"ifup","interface":"mesh"} }\n');
  await waitFor('the second device', async () => (await a.routeGet(B))?.dev === 'other');
  t.deepEqual(
    (await status(onA)).interfaces.map(({ name, configuredAs }) => [name, configuredAs]),
    [['other', 'mesh']],
  );
});
