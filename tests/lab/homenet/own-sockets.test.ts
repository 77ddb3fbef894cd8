import test from 'ava';
import {
  LAN,
  oneRouterHome,
  threeRouterHome,
  uplinkSection,
  waitForAddress,
  waitForWay,
} from '../../../scripts/demo/home.ts';
import { SERVER } from '../../../scripts/demo/internet.ts';
import type { ExplainReport } from '../../../src/report/routes.ts';
import { Lab, startSadrd, waitFor, type Node, type Sadrd } from '../lib/index.ts';
import { FAST_TRACK, waitForWithdrawn } from './common.ts';

const explain = (daemon: Sadrd) => daemon.ask<ExplainReport>('explain', { destination: SERVER[6] });

/** How a new IPv6 connection ends: the error, or nothing if it is still waiting after two seconds. */
async function failure(node: Node) {
  const { stderr } = await node.attempt([
    'timeout',
    '2',
    'bash',
    '--norc',
    '-c',
    `: </dev/tcp/${SERVER[6]}/80`,
  ]);
  return stderr;
}

test("an edge and an inner router connect from an ISP's prefix, though a VPN's address is nearer", async (t) => {
  const home = await threeRouterHome(await Lab.create(t), { edgeHost: true });
  const { edgeA, inner, a, daemons } = home;
  await edgeA.ip(`address delete ${a.wan6}/64 dev wan`);
  await home.start();
  for (const [router, daemon] of [
    [edgeA, daemons.edgeA],
    [inner, daemons.inner],
  ] as const) {
    await waitForAddress(router, a);
    const source = await waitForWay(router, 6, a);
    t.like(await explain(daemon), { from: source, winner: { type: 'unicast' }, kernel: { agrees: true } });

    await router.ip(
      'tuntap add wg0 mode tun',
      'link set wg0 up',
      'address add 2001:db8:a:fffe::7/128 dev wg0',
    );
    const told = await waitFor('the source to be named', async () => {
      const { notes, from } = await explain(daemon);
      return from === undefined && notes.find((note) => note.includes('take the source'));
    });
    const isp = told.includes(home.b.stem) ? home.b : a;
    t.true(told.includes(await waitForWay(router, 6, isp)), told);
  }
});

for (const marks of [0, 1]) {
  test(`with mark_connections ${marks} and only IPv4 left, the router's own IPv6 fails at once`, async (t) => {
    const { router, a, b, leaseB } = await oneRouterHome(await Lab.create(t));
    await router.ip(
      `route delete ${leaseB.defaultRoute(6)}`,
      `address delete ${leaseB.lanAddress}/64 dev lan`,
      `address delete ${b.wan6}/64 dev eth2`,
      `route add ::/0 from ${a.wan6} via ${a.gateway6} dev eth1`,
    );
    const general = `config general\n\toption mark_connections '${marks}'\n`;
    const backup = uplinkSection('eth2', "\toption backup '1'\n");
    const daemon = await startSadrd(router, {
      config: general + backup + uplinkSection('*', FAST_TRACK) + LAN,
    });
    await a.goSilent();
    await waitForWithdrawn(daemon, 'eth1 IPv4', 'eth1 IPv6');
    await waitForWay(router, 4, b);
    t.regex(await waitFor('a refusal', () => failure(router)), /No route|refused/);

    await a.recover();
    await waitForWithdrawn(daemon);
    await waitFor('the way to be open', () => router.ping(SERVER[6], { from: '2001:db8:a:100::1' }));
  });
}
