// How a back end follows the changes that others make.
import { isDeepStrictEqual } from 'node:util';
import { toAddress } from '../../src/ip/address.ts';
import { formatRouteKey } from '../../src/ip/route-key.ts';
import { add, each, numbered, route } from './kernel-support.ts';
import { waitFor } from './lib/index.ts';

each("events tell what a dump tells about others' links, addresses and routes", async (t, it) => {
  const before = await it.kernel.dump();
  await it.node.run(`
    ip link add name br0 index 60 up type bridge
    ip link add name port index 51 master br0 mtu 1400 type veth peer name via index 52
    ip link set dev via up
    ip tuntap add name tun0 mode tun
    echo 1 > /proc/sys/net/ipv6/conf/via/accept_dad
    ip address add 2001:db8:2::1/64 dev via
    ip address add 198.51.100.1 peer 198.51.100.2/32 dev via label via:tentative
    ip route add 203.0.113.0/26 proto static nexthop via 192.0.2.2 nexthop via 192.0.2.3
    ip route add 2001:db8:3::/48 nexthop via fe80::1 dev eth0 nexthop via fe80::2 dev eth0
    ip nexthop add id 5 via 192.0.2.9 dev eth0
    ip route add 203.0.113.64/26 nhid 5 mtu lock 1400
    ip route add 203.0.113.128/26 tos 4 via 192.0.2.2
    ip route add local 203.0.113.200 dev lo table 7
    ip route add default dev via proto 42 metric 7
    ip -6 route add default via fe80::1 dev eth0 proto ra expires 1000 pref high`);
  await it.caughtUp();
  const after = await it.kernel.dump();
  const added = after.routes.filter((a) => !before.routes.some((b) => isDeepStrictEqual(a, b)));
  const boot = { protocol: 3, metric: 0 };
  for (const expected of [
    route('203.0.113.0/26', { ...boot, protocol: 4, ...it.via('192.0.2.2'), multipath: true }),
    route('2001:db8:3::/48', { ...boot, metric: 1024, ...it.via('fe80::1'), multipath: true }),
    route('203.0.113.64/26', { ...boot, ...it.via('192.0.2.9') }),
    route('0.0.0.0/0', { metric: 7, ifindex: 52 }),
    route('::/0', { protocol: 9, metric: 1024, ...it.via('fe80::1') }),
  ]) {
    t.deepEqual(
      added.find(({ key }) => key === expected.key),
      expected,
    );
  }
  t.false(added.some(({ key }) => /^203.0.113.(128|200)/.test(formatRouteKey(key))));
  const port = { ifindex: 51, name: 'port', up: false, carrier: false, loopback: false, pointToPoint: false };
  t.deepEqual(
    after.links.find(({ name }) => name === 'port'),
    { ...port, mtu: 1400, kind: 'veth', master: 60 },
  );
  t.like(
    after.links.find(({ name }) => name === 'tun0'),
    { kind: 'tun', pointToPoint: true },
  );
  t.like(after.links[0], { name: 'lo', loopback: true, carrier: true, kind: undefined });
  const types = await Promise.all(
    ['eth0', 'br0', 'tun0'].map((name) =>
      it.kernel.call(
        'detectLinkType',
        after.links.find((link) => link.name === name),
        after.links,
      ),
    ),
  );
  t.deepEqual(types, ['wired', 'wired', 'tunnel']);
  const addresses = after.addresses.filter(({ ifindex }) => ifindex === 52);
  t.like(addresses, [{ address: toAddress('198.51.100.1'), tentative: false }, { tentative: true }]);

  for (const route of added.filter(({ metric }) => metric < 9000))
    await it.heard({ type: 'route', present: true, route });
  for (const address of addresses) await it.heard({ type: 'address', present: true, address });
  for (const link of after.links.filter(({ name }) => /port|via|tun0/.test(name)))
    await it.heard({ type: 'link', present: true, link });

  // Leaving a bridge is reported as a deletion, in the bridge's own family.
  await it.node.ip('link set dev port nomaster');
  await it.caughtUp();
  t.false(it.events.some((event) => event.type === 'overrun' || (event.type === 'link' && !event.present)));
  for (const silent of ['route delete 2001:db8:3::/48 via fe80::1 dev eth0', 'nexthop delete id 5']) {
    it.events.length = 0;
    await it.node.ip(silent);
    await it.heard({ type: 'overrun' });
  }
});

each('routes follow devices that lose carrier, are recreated, renamed or oddly named', async (t, it) => {
  const installs = async (ifindex: number, name: string) => {
    await waitFor(name, () =>
      it.events.some(
        (event) =>
          event.type === 'link' &&
          isDeepStrictEqual([event.link.name, event.link.ifindex, event.link.up], [name, ifindex, true]),
      ),
    );
    const wanted = route('2001:db8:1::/48', { ifindex, gateway: toAddress('fe80::1') });
    t.deepEqual(await it.kernel.apply([add(wanted)]), [], name);
    t.like(await it.node.routes(6, 'proto 42'), [{ dev: name }]);
    await it.node.run('ip -6 route flush proto 42');
    await it.heard({ type: 'route', present: false, route: wanted });
    it.events.length = 0;
  };
  await it.link.cut();
  await waitFor('the loss', () =>
    it.events.some((event) => event.type === 'link' && event.link.up && !event.link.carrier),
  );
  await installs(it.link.a.ifindex, 'eth0');
  await it.link.recreate();
  await installs(it.link.a.ifindex, 'eth0');
  for (const [index, name] of [
    'if201',
    'a#b',
    '"q',
    'x@y',
    "$(y);'\\",
    'dev',
    'nexthop',
    'größe',
  ].entries()) {
    await it.node.run([
      'ip',
      'link',
      'add',
      'name',
      name,
      'index',
      String(200 + index),
      'up',
      'type',
      'veth',
    ]);
    await installs(200 + index, name);
  }
  await it.node.ip('link set dev eth0 down', 'link set dev eth0 name wan');
  if (it.kernel.name === 'ip') await it.heard({ type: 'overrun' });
  await it.node.ip('link set dev wan up');
  await installs(it.link.a.ifindex, 'wan');
});

each('a burst that overruns the socket is reported, and listening goes on', async (t, it) => {
  it.kernel.process.signal('SIGSTOP');
  await it.node.ip(...numbered(20_000).map((key) => `route add throw ${key} table 9`));
  it.kernel.process.signal('SIGCONT');
  await it.heard({ type: 'overrun' });
  await it.caughtUp();
  t.is((await it.kernel.dump()).routes.filter(({ table }) => table === 9).length, 20_000);
});
