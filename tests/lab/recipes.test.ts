import test from 'ava';
import { Lab, startBird, startSadrd, waitFor, type Node } from './lib/index.ts';
import {
  addHost,
  connectIsp,
  follow,
  ISPS,
  multipathHome,
  recipe,
  SERVER,
  twoEdges,
} from './recipes/support.ts';

function leavesBy(node: Node, to: string, from: string, device: string) {
  const what = `${node.name} to send ${to} from ${from} by ${device}`;
  return waitFor(what, async () => (await node.routeGet(to, { from }))?.dev === device);
}

test('a VPN carries the default route and does not enter itself', async (t) => {
  const lab = await Lab.create(t);
  const [router, gateway, isp, server, host] = await lab.nodes('router', 'gateway', 'isp', 'server', 'host');
  const [outer, far, web] = ['192.0.2.2', '198.51.100.6', '198.51.100.200'];
  await Promise.all([
    lab.link(router, host, { names: ['lan', 'eth0'], addresses: ['203.0.113.1/24', '203.0.113.2/24'] }),
    lab.link(router, gateway, { names: ['wired', 'wired'], addresses: [`${outer}/24`, '192.0.2.1/24'] }),
    lab.link(gateway, isp, { addresses: ['198.51.100.2/30', '198.51.100.1/30'] }),
    lab.link(server, isp, { addresses: [`${far}/30`, '198.51.100.5/30'] }),
  ]);
  const tunnel = (local, remote) =>
    `link add vpn up type vxlan id 1 local ${local} remote ${remote} dstport 4789`;
  await Promise.all([
    host.ip('route add default via 203.0.113.1'),
    router.ip(tunnel(outer, far)),
    gateway.ip('route add default via 198.51.100.1 proto static'),
    server.ip(tunnel(far, outer), 'route add default via 198.51.100.5 proto static'),
    isp.ip(
      `address add ${web}/32 dev lo`,
      'route add 192.0.2.0/24 via 198.51.100.2',
      `route add 203.0.113.0/24 via ${far}`,
    ),
    isp.nft(`table ip bcp84 { chain in {
      type filter hook prerouting priority 0; iifname to-gateway ip saddr 203.0.113.0/24 drop; }; }`),
  ]);
  const [onGateway] = await follow('A VPN', gateway, router, server);

  await host.waitForPing(web);
  t.is((await router.routeGet(far))?.dev, 'vpn');
  t.like(await router.routeGet(far, { from: outer }), { dev: 'wired', table: '42000' });
  // The source-specific default does not capture the connected networks.
  t.is((await router.routeGet('203.0.113.2', { from: outer }))?.dev, 'lan');

  await onGateway.stop();
  await waitFor(
    'the native way to go',
    async () => (await router.routeGet(far, { from: outer }))?.dev !== 'wired',
  );
  t.false(await host.ping(web), 'it was that route which held the tunnel up');
});

for (const subtrees of ['auto', '0']) {
  test(`ipv6_subtrees ${subtrees}: a stub network beats the source-specific default, and unbound sockets work`, async (t) => {
    const lab = await Lab.create(t);
    const [internet, edge, inner, stub] = await lab.nodes('internet', 'edge', 'inner', 'stub');
    const own = '2001:db8:a:2::1';
    await Promise.all([
      addHost(lab, stub),
      connectIsp(lab, internet, edge, 'a'),
      lab.link(edge, inner),
      lab.link(inner, stub),
      inner.address('lo', `${own}/128`),
    ]);
    const config = `config general\n\toption ipv6_subtrees ${subtrees}\n${recipe('A stub', inner)}`;
    const [onInner] = await Promise.all([startSadrd(inner, { config }), follow('A stub', edge, stub)]);

    await leavesBy(inner, SERVER, own, 'to-edge');
    await inner.waitForPing('2001:db8:a:1::2', { from: own });
    t.is((await inner.routeGet('2001:db8:a:1::2', { from: own }))?.dev, 'to-stub');
    t.is((await inner.routeGet(SERVER, { from: own }))?.table, subtrees === '0' ? '42000' : undefined);

    // This router has only a `from` default.
    t.is(await inner.routeGet(SERVER), undefined);
    await inner.waitForPing(SERVER);
    t.regex(
      await onInner.text('explain', SERVER),
      /The kernel agrees[^]*take\s+the\s+source\s+2001:db8:a:2::1/,
    );
  });
}

test('controlled anycast serves one prefix from one server, and everyone else from the other', async (t) => {
  const lab = await Lab.create(t);
  const [router, first, second] = await lab.nodes('router', 'private', 'public');
  const [anycast, customer, ...others] = ['2001:db8:d::53', '2001:db8:a::1', '2001:db8:b::1', 'fd00::1'];
  await Promise.all([
    lab.link(router, first),
    lab.link(router, second),
    router.address('lo', ...[customer, ...others].map((address) => `${address}/128`)),
    ...[first, second].map((server) => server.address('lo', `${anycast}/128`)),
  ]);
  const [[onFirst]] = await Promise.all([
    follow('Controlled', first, second),
    startSadrd(router, { args: ['to-private', 'to-public'] }),
  ]);

  await leavesBy(router, anycast, customer, 'to-private');
  for (const other of others) await leavesBy(router, anycast, other, 'to-public');
  for (const from of [customer, ...others]) await router.waitForPing(anycast, { from });
  t.is((await router.routeGet(anycast, { from: customer }))?.dev, 'to-private');
  t.is((await router.routeGet(anycast))?.dev, 'to-public');

  await onFirst.stop();
  await leavesBy(router, anycast, customer, 'to-public');
  await router.waitForPing(anycast, { from: customer });
});

/** With a plain `ipv6` channel, BIRD ignores source-specific routes. */
const UNEXTENDED_BIRD = `
  router id 1;
  protocol device {}
  protocol direct { ipv6; interface "lan"; }
  protocol kernel { ipv6 { export where source = RTS_BABEL; }; }
  protocol babel { ipv6 { import all; export all; }; interface "to-*" { type wired; hello interval 200 ms; }; }`;

test('a router without the extension reaches both ISPs through a plain default', async (t) => {
  const lab = await Lab.create(t);
  const { edgeA, edgeB } = await twoEdges(lab);
  const old = await lab.node('old');
  const [host] = await Promise.all([addHost(lab, old), lab.link(edgeA, edgeB), lab.link(edgeA, old)]);
  await Promise.all([follow('A router without', edgeA, edgeB), startBird(old, UNEXTENDED_BIRD)]);

  for (const isp of ISPS) await host.waitForPing(SERVER, { from: `2001:db8:${isp}:1::2` });
  const routes = await old.routes(6, 'proto bird');
  t.true(routes.some(({ dst }) => dst === 'default'));
  t.deepEqual(
    routes.filter(({ from }) => from),
    [],
  );
});

test('one Multipath TCP connection is carried by both ISPs', async (t) => {
  const download = await multipathHome(await Lab.create(t));
  const { carried } = await download('mptcp', 400_000);
  t.true(Math.min(...carried) > 50_000, `they carried ${carried.join(' and ')} bytes`);
});
