import test, { type ExecutionContext } from 'ava';
import { fileURLToPath } from 'node:url';
import { LAN, oneRouterHome, uplinkSection, waitForAddress, waitForWay } from '../../../scripts/demo/home.ts';
import { connectFrom } from '../../../scripts/demo/internet.ts';
import { waitForMarks } from '../connections/support.ts';
import { Lab, startSadrd, waitFor, type Node } from '../lib/index.ts';
import { FAST_TRACK, waitForWithdrawn } from './common.ts';

const TUNNEL = fileURLToPath(new URL('tunnel.py', import.meta.url));
/** The Internet's address on its link to ISP A, which ISP B reaches too. */
const ENDPOINT = '203.0.113.66';
const INSIDE = { 4: '203.0.113.202', 6: '2001:db8:ff00::2' };

/** Two ISPs with plain defaults, and a tunnel that masquerades, but has no route yet. */
async function homeWithTunnel(t: ExecutionContext, mark: number) {
  const home = await oneRouterHome(await Lab.create(t), { plain: true });
  const { router, internet, host, a } = home;
  const open = async (node: Node, args: string[], ...addresses: string[]) => {
    const process = node.spawn(['python3', TUNNEL, ...args]);
    await process.waitForOutput(/ready/);
    await node.ip('link set vpn up mtu 1400');
    await node.address('vpn', ...addresses);
    return process;
  };
  const [server] = await Promise.all([
    open(internet, ['0'], '203.0.113.201/30', '2001:db8:ff00::1/64'),
    open(router, [`${mark}`, ENDPOINT], `${INSIDE[4]}/30`, `${INSIDE[6]}/64`),
    router.nft(
      'table inet vpn { chain out { type nat hook postrouting priority 100; oifname "vpn" masquerade; }; }',
    ),
    waitForAddress(host, a),
  ]);
  const staysInside = (family: 4 | 6) =>
    waitFor(`IPv${family} through the VPN`, async () => {
      const source = await connectFrom(host, family, 0.5);
      t.true(source === undefined || source === INSIDE[family], `the server saw ${source}`);
      return source;
    });
  return { ...home, server, staysInside };
}

test("a VPN that holds the defaults keeps the LAN's traffic, also when it or an ISP goes silent", async (t) => {
  const { router, host, a, server, staysInside } = await homeWithTunnel(t, 0);
  await router.ip(
    `route add ${ENDPOINT} via ${a.gateway4}`,
    'route add 0.0.0.0/0 dev vpn metric 5',
    'route add ::/0 dev vpn metric 5',
  );
  const named = uplinkSection('eth1', `\tlist prefix '${a.prefix}'\n`);
  const daemon = await startSadrd(router, { config: named + uplinkSection('*', FAST_TRACK) + LAN });
  const { uplinks } = await waitForWithdrawn(daemon);
  t.deepEqual(
    uplinks.map(({ name }) => name),
    ['eth1', 'eth2'],
  );
  await waitFor('the route from the prefix', () =>
    router.run(`ip -6 route show from ${a.prefix} proto babel`),
  );
  await Promise.all([staysInside(4), staysInside(6)]);

  server.signal('SIGSTOP');
  await a.goSilent(4);
  await waitForWithdrawn(daemon, 'eth1 IPv4');
  t.deepEqual(await Promise.all([connectFrom(host, 4), connectFrom(host, 6)]), [undefined, undefined]);

  await router.ip('link delete vpn');
  await waitForWay(host, 6, a);
});

// `ip rule add` numbers a rule to come before all others, so the order of starting decides whose come first.
for (const when of ['before', 'after']) {
  test(`wg-quick's rules, made ${when} ours, keep IPv4 in the tunnel, and the tunnel fails over`, async (t) => {
    const { router, a, b, staysInside } = await homeWithTunnel(t, 51820);
    const addRules = () =>
      router.ip(
        'route add default dev vpn table 51820',
        'rule add not fwmark 51820 table 51820',
        'rule add table main suppress_prefixlength 0',
      );
    if (when === 'before') await addRules();
    const daemon = await startSadrd(router, { config: uplinkSection('*', FAST_TRACK) + LAN });
    await waitForMarks([router]);
    if (when === 'after') await addRules();
    await staysInside(4);
    await a.goSilent();
    await waitForWithdrawn(daemon, 'eth1 IPv4');
    await staysInside(4);
    await Promise.all([a.recover(), b.goSilent()]);
    await waitForWithdrawn(daemon, 'eth2 IPv4');
    await staysInside(4);
  });
}
