import test from 'ava';
import { readFileSync } from 'node:fs';
import { ask } from '../../src/cli/client.ts';
import type { ExplainReport } from '../../src/report/routes.ts';
import {
  allIsWell,
  BACK_ENDS,
  everywhere,
  problem,
  reload,
  routes,
  section,
  startFlow,
  status,
  traces,
  twoNodes,
} from './daemon/support.ts';
import { startSadrd, waitFor, type Node } from './lib/index.ts';
import { testOnNode } from './lib/test-on-node.ts';

const LAN = '192.0.2.0/24';
const OWN = '192.0.2.1';
const FAR = '198.51.100.1';

/** `a` has a LAN, and learns from `b` a default from that LAN, a plain route, and an IPv6 source route. */
async function network(t, kernel, config = '') {
  const { lab, a, b, link } = await twoNodes(t);
  await lab.link(a, await lab.node('host'), {
    names: ['lan', 'eth0'],
    addresses: [`${OWN}/24`, '192.0.2.2/24'],
  });
  await b.ip(
    `address add ${FAR}/32 dev lo`,
    'route add 0.0.0.0/0 dev lo proto static',
    'route add blackhole 203.0.113.0/24 proto static',
    'route add blackhole 2001:db8:d::/48 from 2001:db8:a::/48 proto static',
  );
  const fromLan = section('filter', {
    type: 'redistribute',
    ip: '0.0.0.0/0',
    eq: 0,
    proto: 4,
    action: `src-prefix ${LAN}`,
  });
  const notFar = section('filter', { type: 'redistribute', local: 1, ip: `${FAR}/32`, action: 'deny' });
  const [onA] = await Promise.all([
    startSadrd(a, { kernel, config: config + everywhere() }),
    startSadrd(b, { config: fromLan + notFar + everywhere() }),
  ]);
  await waitFor(
    'four routes',
    async () => (await routes(onA)).routes.filter(({ state }) => state === 'selected').length === 4,
  );
  await waitFor('the kernel', async () => (await status(onA)).kernel.pending === 0);
  return { a, link, onA };
}

async function entries(node: Node) {
  return (await traces(node)).split('\n').sort().join('\n');
}

function returnTo(node: Node, expected: string) {
  return waitFor('the same kernel entries', async () => (await entries(node)) === expected);
}

function childrenOf(pid: number): number[] {
  return (readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? []).map(Number);
}

for (const kernel of BACK_ENDS) {
  test(`${kernel}: flushed routes and rules come back, also after a link flap`, async (t) => {
    const { a, link, onA } = await network(t, kernel);
    const whole = await entries(a);
    t.regex(whole, /throw 192.0.2.0\/24 table 42000/);
    t.false(await a.ping(FAR), 'an unbound IPv4 socket cannot use a source-specific route');
    const harms = [
      'ip -4 route flush proto babel; ip -6 route flush proto babel',
      'ip route flush table 42000',
      // What netifd does when it starts.
      'ip rule del priority 30008; ip route flush table all dev to-b; ip -6 route flush dev to-b proto babel',
      `printf 'link set dev ${link.a.name} down\\nlink set dev ${link.a.name} up\\n' | ip -batch -`,
    ];
    for (const harm of harms) {
      await a.run(harm);
      await returnTo(a, whole);
      await a.waitForPing(FAR, { from: OWN });
    }
    await allIsWell(onA);
  });

  test(`${kernel}: what changed while events were lost is found by reading again`, async (t) => {
    const { a, onA } = await network(t, kernel);
    const burst = Array.from(
      { length: 30_000 },
      (_, index) => `blackhole 10.0.${index >> 8}.${index & 255} table 7`,
    );
    const changes = ['rule del priority 30008', 'route add 198.51.100.128/25 via 192.0.2.2'];
    onA.process.signal('SIGSTOP');
    await a.ip(
      ...['add', 'del'].flatMap((verb) => burst.map((route) => `route ${verb} ${route}`)),
      ...changes,
    );
    const drops = (await a.run('cat /proc/net/netlink'))
      .trim()
      .split('\n')
      .slice(1)
      .map((row) => Number(row.split(/\s+/)[8]));
    onA.process.signal('SIGCONT');
    t.true(Math.max(...drops) > 0, 'the burst overran the socket');
    await waitFor('a throw for the new route', async () => /throw 198.51.100.128/.test(await traces(a)));
    await a.waitForPing(FAR, { from: OWN });
    t.is((await a.routeGet('198.51.100.129', { from: OWN }))?.dev, 'lan');
  });

  test(`${kernel}: a route that the kernel refuses is not shown as installed, and goes in when it can`, async (t) => {
    const prefSrc = section('filter', {
      type: 'install',
      ip: '203.0.113.0/24',
      action: 'pref-src 192.0.2.77',
    });
    const { a, onA } = await network(t, kernel, prefSrc);
    const route = async () => (await routes(onA, { destination: '203.0.113.0/24' })).routes[0];
    t.regex((await problem(onA, 'kernel-refused')).message, /203.0.113.0\/24/);
    t.like(await route(), { state: 'selected', installed: false });
    const explained = await ask<ExplainReport>(onA.socket, 'explain', { destination: '203.0.113.1' });
    t.false(explained.kernel.agrees);
    t.regex(explained.notes.join(), /not in force: the kernel refused it/);

    await a.address('lan', '192.0.2.77/24');
    await waitFor('the route', async () => (await route()).installed);
    t.is((await a.routeGet('203.0.113.1'))?.prefsrc, '192.0.2.77');
    await allIsWell(onA);
  });

  test(`${kernel}: other programs' routes keep their place as they come and go, and outlast us`, async (t) => {
    const { a, onA } = await network(t, kernel);
    const goes = (to: string, from: string, device: string) =>
      waitFor(`${to} by ${device}`, async () => (await a.routeGet(to, { from }))?.dev === device);
    t.is((await a.routeGet('192.0.2.2', { from: OWN }))?.dev, 'lan');
    await a.ip('route add 198.51.100.128/25 via 192.0.2.2', 'route add 2001:db8:d::/48 dev lan');
    await goes('198.51.100.129', OWN, 'lan');
    await goes('2001:db8:d::1', '2001:db8:b::1', 'lan');
    await goes('2001:db8:d::1', '2001:db8:a::1', 'to-b');
    const query = { destination: '198.51.100.129', from: '192.0.2.2' };
    t.like(await ask(onA.socket, 'explain', query), {
      winner: { origin: 'kernel' },
      kernel: { agrees: true },
    });

    // Linux drops the IPv4 route with the address, and says nothing.
    await a.ip(`address del ${OWN}/24 dev lan`, `address add ${OWN}/32 dev lan`);
    await goes('198.51.100.129', OWN, 'to-b');
    await waitFor('its throw to go', async () => !/198.51.100.128/.test(await traces(a)));

    await a.ip('route replace 203.0.113.0/24 dev lan metric 1042');
    await waitFor(
      'ours to yield',
      async () => !(await routes(onA, { destination: '203.0.113.0/24' })).routes[0].installed,
    );
    await onA.stop();
    t.is(await traces(a), '');
    for (const to of ['203.0.113.1', '2001:db8:d::1']) t.is((await a.routeGet(to))?.dev, 'lan');
  });
}

testOnNode('ip: it heals after its children are killed', async (t) => {
  const { a, onA } = await network(t, 'ip');
  const whole = await entries(a);
  onA.process.signal('SIGSTOP');
  const children = childrenOf(onA.process.pid);
  t.true(children.length > 0);
  for (const pid of [...children.flatMap(childrenOf), ...children]) process.kill(pid, 'SIGKILL');
  await a.run('ip route flush table all proto babel');
  onA.process.signal('SIGCONT');
  await returnTo(a, whole);
  await allIsWell(onA);
});

test('a reload moves to other tables, priorities, metric and method under a flow that loses nothing', async (t) => {
  const { a, onA } = await network(t, 'netlink');
  const flow = await startFlow(a, FAR, OWN);
  const moved = {
    kernel_priority: 900,
    first_table_number: 50000,
    first_rule_priority: 25000,
    ipv6_subtrees: 0,
  };
  t.true((await reload(onA, section('general', moved) + everywhere())).ok);
  await waitFor('the old entries to go', async () => !/1042|42000|30008/.test(await traces(a)));
  t.regex(await traces(a), /25080:\s+from 2001:db8:a::\/48 lookup 5000[01]/);
  t.deepEqual(await flow.lost(), []);
});
