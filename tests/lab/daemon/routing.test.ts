import test from 'ava';
import { Lab, startSadrd, waitFor } from '../lib/index.ts';
import {
  A,
  B,
  BACK_ENDS,
  everywhere,
  hasLearned,
  routes,
  section,
  traces,
  twoNodes,
  twoRouters,
} from './support.ts';

const SERVER = '2001:db8:ffff::1';

for (const kernel of BACK_ENDS) {
  test(`${kernel}: packets leave by the ISP that owns their source, also after a link is cut`, async (t) => {
    const lab = await Lab.create(t);
    const [host, inner, ...rest] = await lab.nodes('host', 'inner', 'edgea', 'edgeb', 'ispa', 'ispb');
    const [edgeA, edgeB, ispA, ispB] = rest;
    const sides = [
      { edge: edgeA, isp: ispA, net: '2001:db8:a' },
      { edge: edgeB, isp: ispB, net: '2001:db8:b' },
    ];
    const lan = await lab.link(inner, host, { names: ['lan', 'eth0'] });
    const [toA] = await Promise.all([lab.link(inner, edgeA), lab.link(inner, edgeB), lab.link(edgeA, edgeB)]);
    await host.ip(`route add default via ${lan.a.linkLocal} dev eth0`);
    for (const { edge, isp, net } of sides) {
      const wan = await lab.link(edge, isp, { names: ['wan', 'home'] });
      await Promise.all([
        host.address('eth0', `${net}:1::9/64`),
        inner.address('lan', `${net}:1::1/64`),
        edge.ip(`route add ::/0 from ${net}::/48 via ${wan.b.linkLocal} dev wan proto static`),
        isp.ip(`address add ${SERVER}/128 dev lo`, `route add ${net}::/48 via ${wan.a.linkLocal} dev home`),
        isp.nft(`table ip6 bcp84 { chain in { type filter hook prerouting priority 0;
          ip6 daddr ${SERVER} ip6 saddr != ${net}::/48 counter drop; }; }`),
      ]);
    }
    const config = everywhere() + section('filter', { type: 'redistribute', proto: 2, if: 'lan' });
    const daemons = await Promise.all(
      [inner, edgeA, edgeB].map((node) => startSadrd(node, { config, kernel })),
    );
    const bothWork = () =>
      Promise.all(sides.map(({ net }) => host.waitForPing(SERVER, { from: `${net}:1::9` })));
    const exits = () =>
      Promise.all(sides.map(async ({ net }) => (await inner.routeGet(SERVER, { from: `${net}:1::9` }))?.dev));

    await bothWork();
    await waitFor('the direct ways', async () => (await exits()).join() === 'to-edgea,to-edgeb');
    t.is(await inner.routeGet(SERVER, { from: '2001:db8:c::9' }), undefined);

    await toA.cut();
    await bothWork();
    t.deepEqual(await exits(), ['to-edgeb', 'to-edgeb']);
    for (const { isp } of sides) t.regex(await isp.run('nft list table ip6 bcp84'), /counter packets 0 /);

    for (const daemon of daemons) {
      t.is((await daemon.stop()).code, 0);
      t.is(await traces(daemon.node), '');
    }
    t.is((await edgeA.routes(6, 'proto static')).length, 1);
  });

  test(`${kernel}: kernel routes are redistributed as they come and go, with their source`, async (t) => {
    const { a, b } = await twoRouters(t, { kernel }, { kernel });
    const specific = '2001:db8:d::/48 from 2001:db8:5::/48';
    await a.ip(`route add ${specific} dev to-b proto static`, 'route add 192.0.2.0/24 dev to-b proto static');
    await a.ip('route add 198.51.100.0/24 dev to-b', 'address add 203.0.113.1/32 dev lo');
    await hasLearned(b, A, specific, '192.0.2.0/24', '203.0.113.1');
    await a.ip(`route del ${specific}`, 'address del 203.0.113.1/32 dev lo');
    await hasLearned(b, A, '192.0.2.0/24');
    await a.ip('route del 192.0.2.0/24');
    t.true(await hasLearned(b, A));
  });
}

test('a learned route is installed as soon as the redistributed one for its prefix goes', async (t) => {
  const { a, b, onB } = await twoRouters(t);
  const prefix = '2001:db8:d::/48';
  const states = async () =>
    (await routes(onB, { destination: prefix })).routes.map(({ state }) => state).join();
  await a.ip(`route add blackhole ${prefix} proto static`);
  await hasLearned(b, A, prefix);
  await b.ip(`route add blackhole ${prefix} proto static`);
  await waitFor('the local route to win', async () => (await states()) === 'announced,local-preferred');
  await hasLearned(b, A);
  await b.ip(`route del blackhole ${prefix} proto static`);
  t.true(await hasLearned(b, A, prefix));
});

test('interface names alone are enough, packets have hop limit 1, and a clean stop retracts everything', async (t) => {
  const { a, b } = await twoNodes(t);
  await b.nft(`table ip6 watch { chain in { type filter hook input priority 0;
    udp dport 6696 ip6 hoplimit != 1 counter; udp dport 6696 ip6 daddr fe80::/10 counter; }; }`);
  const counts = async () => (await b.run('nft list table ip6 watch')).match(/(?<=packets )\d+/g) ?? [];
  const onA = await startSadrd(a, { args: ['to-b'] });
  await startSadrd(b, { config: everywhere() });
  await b.waitForPing(A, { from: B });
  await waitFor('a unicast packet', async () => (await counts())[1] !== '0');
  t.is((await counts())[0], '0');
  t.is((await onA.process.stop('SIGINT')).code, 0);
  t.is(await traces(a), '');
  await hasLearned(b);
});
