import test from 'ava';
import {
  addressesOf,
  LAN,
  oneRouterHome,
  threeRouterHome,
  uplinkSection,
  waitForAddress,
  waitForBothWays,
  waitForWay,
} from '../../scripts/demo/home.ts';
import { connectFrom, SERVER, type Isp } from '../../scripts/demo/internet.ts';
import { ask } from '../../src/cli/client.ts';
import type { UplinksReport } from '../../src/report/uplinks.ts';
import { FAST_TRACK, leftovers, waitForReport, waitForWithdrawn } from './homenet/common.ts';
import { Lab, startSadrd, waitFor, type Node } from './lib/index.ts';

const NO_HYSTERESIS = "config general\n\toption smoothing_half_life '0'\n";

/** For one router without netifd. */
const byHand = (...isps: Isp[]) =>
  isps
    .map((isp) => uplinkSection(isp.access.b.name, `${FAST_TRACK}\tlist prefix '${isp.prefix}'\n`))
    .join('') + LAN;

test('two edges and an inner router: the hosts follow when ISP A goes silent, returns and renumbers', async (t) => {
  const home = await threeRouterHome(await Lab.create(t), {
    uplink: FAST_TRACK,
    edgeHost: true,
    dad: true,
    sadrd: { kernel: 'ip' },
  });
  const { a, b, edgeA, edgeB, inner, daemons } = home;
  const hosts = [home.host, home.edgeHost as Node];
  daemons.inner.writeConfig(NO_HYSTERESIS + home.configs.inner);
  await home.start();
  for (const host of hosts) {
    await waitForBothWays(host, a);
    await host.waitForPing(SERVER[6], { from: await waitForAddress(host, b) });
  }

  // A router with nothing but `from` defaults.
  t.is(await inner.routeGet(SERVER[6]), undefined);
  await waitFor("the inner router's own connection", () => connectFrom(inner, 6));
  t.regex((await daemons.inner.cli('explain', SERVER[6])).stdout, /ip route get/);

  await a.goSilent();
  for (const host of hosts) await waitForBothWays(host, b);
  await waitForWay(edgeA, 4, b);
  t.like(await edgeA.routes(4, 'default proto static'), [{ dev: 'wan' }], 'the dead default is still there');
  const report = await ask<UplinksReport>(daemons.inner.socket, 'uplinks');
  t.deepEqual(Object.fromEntries(report.isps.map(({ prefix, state }) => [prefix, state])), {
    [a.prefix]: 'lost',
    [b.prefix]: 'up',
  });
  t.regex(await daemons.edgeA.text('status'), /no answer from 2001:db8:ffff::1/);

  await a.recover();
  for (const host of hosts) await waitForBothWays(host, a);
  t.deepEqual([await a.foreignPackets(), await b.foreignPackets()], [0, 0]);

  const old = await waitForAddress(home.host, a);
  await home.leaseA.renumber();
  for (const host of hosts) await waitForWay(host, 6, a);
  t.like(
    (await addressesOf(home.host)).find(({ address }) => address === old),
    { deprecated: true },
  );
  await waitFor(
    'the retraction of the old source',
    async () => !(await inner.routeGet(SERVER[6], { from: old })),
  );

  for (const daemon of Object.values(daemons)) t.is((await daemon.stop()).code, 0);
  for (const router of [edgeA, edgeB, inner]) t.is(await leftovers(router), '');
  t.deepEqual(
    (await addressesOf(inner)).map(({ address }) => address),
    ['192.0.2.1'],
  );
  t.deepEqual(
    (await addressesOf(edgeB)).map(({ address }) => address),
    [b.wan4, b.wan6],
  );
});

test('one router: each probe judges its own uplink and family, and the host follows', async (t) => {
  const { router, host, a, b, leaseA, config } = await oneRouterHome(await Lab.create(t), {
    uplink: FAST_TRACK,
  });
  const daemon = await startSadrd(router, { config });
  await waitForBothWays(host, a);
  await waitForAddress(host, b);
  t.false(await router.ping(SERVER[6], { from: a.wan6 }), "the ISP does not route the WAN's own address");

  await b.goSilent();
  await waitForWithdrawn(daemon, 'eth2 IPv4', 'eth2 IPv6');
  await waitForAddress(host, b, 'deprecated');
  t.notRegex(daemon.log, /eth1 IPv.: not announced/);
  await b.recover();
  await waitForWithdrawn(daemon);

  await a.goSilent(4);
  await waitForWay(host, 4, b);
  await waitForWithdrawn(daemon, 'eth1 IPv4');
  await waitForWay(host, 6, a);
  await a.goSilent();
  await waitForBothWays(host, b);
  await waitForWithdrawn(daemon, 'eth1 IPv4', 'eth1 IPv6');
  t.like(await router.routes(4, 'default proto static'), [{ dev: 'eth1' }, { dev: 'eth2' }]);
  await a.recover();
  await waitForBothWays(host, a);
  t.deepEqual([await a.foreignPackets(), await b.foreignPackets()], [0, 0]);

  await leaseA.renumber();
  await waitForWay(host, 6, a);
  const { uplinks } = await ask<UplinksReport>(daemon.socket, 'uplinks');
  t.deepEqual(
    uplinks.flatMap(({ ipv6 }) => ipv6.announcements).sort(),
    [a, b].map(({ prefix }) => `::/0 from ${prefix}`),
  );
});

test('one router with two plain defaults: both stay up, and IPv6 fails over with no NAT rule', async (t) => {
  const { router, host, a, b } = await oneRouterHome(await Lab.create(t), { plain: true, masquerade: false });
  const daemon = await startSadrd(router, { config: byHand(a, b) });
  const sources = [await waitForAddress(host, a), await waitForAddress(host, b)];
  for (const from of sources) await host.waitForPing(SERVER[6], { from });
  // Sixteen probe intervals, under traffic from both prefixes.
  await Promise.all(
    sources.map((from) =>
      host.run(['ping', '-nq', '-c', '400', '-i', '0.01', '-w', '60', '-I', from, SERVER[6]]),
    ),
  );
  const healthy = ({ uplinks }: UplinksReport) =>
    uplinks
      .flatMap(({ ipv4, ipv6 }) => [...ipv4.probes, ...ipv6.probes])
      .filter(({ answering }) => answering);
  await waitForReport(daemon, 'four answering probes', (report) => healthy(report).length === 4);
  t.notRegex(daemon.log, /not announced|deprecated/);

  await a.goSilent();
  await waitForWay(host, 6, b);
  t.is(await router.run('nft list tables'), 'table inet sadrd\n');
  t.notRegex(
    await router.run('nft list ruleset'),
    /^(?!\s*ip saddr ).*(masquerade|[sd]nat (ip6? )?to|redirect to)/m,
  );
});

test("the router's own sockets keep to one ISP where its WANs have plain defaults and no address", async (t) => {
  const { router, a, b } = await oneRouterHome(await Lab.create(t), { plain: true });
  // B's default is in front, while the kernel likes A's address better for the server.
  await router.ip(
    `address delete ${a.wan6}/64 dev eth1`,
    `address delete ${b.wan6}/64 dev eth2`,
    `route add ::/0 via ${b.gateway6} dev eth2 metric 1`,
  );
  await startSadrd(router, { config: byHand(a, b) });
  await waitForWay(router, 6, b);
  await b.goSilent();
  await waitForWay(router, 6, a);
  t.is(await a.foreignPackets(), 0);
});

for (const subtrees of ['auto', '0']) {
  test(`ipv6_subtrees ${subtrees}: another ISP's packets never leave by a plain default, whichever edge gets them`, async (t) => {
    const home = await threeRouterHome(await Lab.create(t), { plain: true });
    const { a, b, host, inner, edgeA } = home;
    const edgeConfig = `config general\n\toption ipv6_subtrees '${subtrees}'\n${home.configs.edgeA}`;
    home.daemons.edgeA.writeConfig(edgeConfig);
    await home.start();
    const from = await waitForAddress(host, b);
    // The wrong first hop: everything for the server goes to edge-a.
    await inner.ip(`route add ${SERVER[6]} via ${home.linkA.b.linkLocal} dev to-edge-a`);
    await waitFor(
      'the wrong first hop',
      async () => (await inner.routeGet(SERVER[6], { from }))?.dev === 'to-edge-a',
    );
    await host.waitForPing(SERVER[6], { from });
    t.like(await edgeA.routeGet(SERVER[6], { from: a.wan6 }), { dev: 'wan' });
    t.like(await edgeA.routeGet(SERVER[6]), { dev: 'wan' });

    await home.daemons.edgeB.stop();
    const learned = async () =>
      (await edgeA.routes(6, 'proto 42')).some((route) => route.from === b.prefix && route.gateway);
    await waitFor("the loss of B's route", async () => !(await learned()));
    const refused = () => host.attempt(['ping', '-nc1', '-W1', '-I', from, SERVER[6]]);
    await waitFor('an ICMP error', async () => /unreachable/.test((await refused()).stdout));
    t.is(
      await edgeA.routeGet(SERVER[6], { from: '2001:db8:c::1' }),
      undefined,
      'an ISP that it never heard of',
    );
    t.is(await a.foreignPackets(), 0);

    await home.daemons.edgeA.reload(edgeConfig + "\toption strict_source '0'\n");
    await waitFor(
      'a leak without the guard',
      async () => (await refused()) && (await a.foreignPackets()) > 0,
    );
  });
}
