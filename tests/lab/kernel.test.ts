import test, { type ExecutionContext } from 'ava';
import { isDeepStrictEqual } from 'node:util';
import type { KernelAddress, KernelEvent, KernelOperation, KernelRoute } from '../../src/fib/kernel-state.ts';
import { toAddress } from '../../src/ip/address.ts';
import { toPrefix } from '../../src/ip/prefix.ts';
import { formatRouteKey, toRouteKey } from '../../src/ip/route-key.ts';
import { Lab, waitFor } from './lib/index.ts';
import { remoteKernel } from './lib/remote-kernel.ts';

// One suite for both back ends. What is special to `ip` is in kernel-ip.test.ts.

async function setUp(t: ExecutionContext, backEnd: 'netlink' | 'ip') {
  const lab = await Lab.create(t);
  const [node, peer] = await lab.nodes('node', 'peer');
  const addresses = [['192.0.2.1/24', '2001:db8::1/64'], []] as const;
  const link = await lab.link(node, peer, { names: ['eth0', 'eth0'], addresses });
  const kernel = await remoteKernel(node, backEnd);
  const events: KernelEvent[] = [];
  kernel.subscribe((batch) => events.push(...batch));
  const heard = (event: KernelEvent) =>
    waitFor(JSON.stringify(event), () => events.some((it) => isDeepStrictEqual(it, event)));
  /** Resolves when every earlier event has been reported. */
  const caughtUp = async () => {
    const metric = 9000 + events.length;
    await node.ip(`route add throw 2001:db8:ffff::/48 metric ${metric}`);
    await waitFor('the marker', () => events.some((it) => it.type === 'route' && it.route.metric === metric));
    await node.ip(`route delete throw 2001:db8:ffff::/48 metric ${metric}`);
  };
  const via = (gateway: string) => ({ ifindex: link.a.ifindex, gateway: toAddress(gateway) });
  const ours = async () => (await kernel.dump()).routes.filter((it) => it.protocol === 42);
  return { lab, node, peer, link, kernel, events, heard, caughtUp, via, ours };
}

function route(key: string, more: Partial<KernelRoute> = {}): KernelRoute {
  return { key: toRouteKey(key), table: 254, metric: 1042, protocol: 42, type: 'unicast', ...more };
}

const add = (route: KernelRoute): KernelOperation => ({ type: 'add-route', route });
const remove = (route: KernelRoute): KernelOperation => ({ type: 'delete-route', route });
const sorted = (routes: readonly KernelRoute[]) =>
  routes
    .map((it) => ({ ...it, key: formatRouteKey(it.key) }))
    .sort((a, b) => `${a.key} ${a.table}`.localeCompare(`${b.key} ${b.table}`));
const numbered = (count: number) =>
  Array.from({ length: count }, (_, index) => `2001:db8:1:${index.toString(16)}::/64 from 2001:db8:a::/48`);

function each(
  title: string,
  body: (t: ExecutionContext, setting: Awaited<ReturnType<typeof setUp>>) => Promise<void>,
) {
  for (const backEnd of ['netlink', 'ip'] as const) {
    test(`${backEnd}: ${title}`, async (t) => body(t, await setUp(t, backEnd)));
  }
}

each('routes of every form go in, read back, and go out unechoed', async (t, it) => {
  const routes = [
    route('::/0', it.via('fe80::1')),
    route('::/0 from 2001:db8:a::/48', { ...it.via('fe80::2'), prefSrc: toAddress('2001:db8::1') }),
    route('2001:db8:d::1/128 from 2001:db8:a::1/128', it.via('2001:db8:9::9')),
    route('0.0.0.0/0', { ...it.via('198.51.100.9'), table: 2 ** 31 }),
    route('203.0.113.0/25', { ...it.via('fe80::1'), prefSrc: toAddress('192.0.2.1'), table: 256 }),
    route('203.0.113.128/25', { ifindex: it.link.a.ifindex, metric: 0 }),
    route('2001:db8:e::/48', { ifindex: it.link.a.ifindex, metric: 2 ** 32 - 1 }),
    ...(['unreachable', 'blackhole', 'prohibit', 'throw'] as const).flatMap((type, index) =>
      ['::/0', '0.0.0.0/0'].map((key) => route(key, { type, table: 70_000 + index })),
    ),
  ];
  t.deepEqual(await it.kernel.apply(routes.map(add)), []);
  t.deepEqual(sorted(await it.ours()), sorted(routes));
  t.like(await it.node.routes(4, 'table 256'), [
    { dst: '203.0.113.0/25', gateway: 'fe80::1', dev: 'eth0', metric: 1042, flags: ['onlink'] },
  ]);
  t.deepEqual(await it.kernel.apply(routes.map(remove)), []);
  t.deepEqual(await it.ours(), []);
  await it.caughtUp();
  t.deepEqual(
    it.events.filter((event) => event.type !== 'route' || event.route.protocol === 42),
    [],
  );

  await it.kernel.apply(routes.map(add));
  await it.node.run('ip -4 route flush table all proto 42; ip -6 route flush table all proto 42');
  for (const route of routes) await it.heard({ type: 'route', present: false, route });
  await it.kernel.close();
});

each('each failure is told with its operation and cause, and the rest go on', async (t, it) => {
  await it.node.ip(
    'route add 2001:db8:5::/48 dev eth0 metric 1042',
    'link add name down0 index 50 type veth',
  );
  await waitFor('down0', () => it.events.some((event) => event.type === 'link' && event.link.ifindex === 50));
  const first = route('2001:db8:1::/48', it.via('fe80::1'));
  const rule = { priority: 5, source: toPrefix('2001:db8::/32'), table: 9, protocol: 42 };
  const address = { ifindex: 1, length: 64, tentative: false, noPrefixRoute: false, preferred: 1, valid: 1 };
  const cases: [KernelOperation, string?][] = [
    [add(first)],
    [add(first), 'EEXIST'],
    [{ type: 'replace-route', route: { ...first, ...it.via('fe80::2') } }],
    [remove(first), 'ESRCH'],
    [remove(route('2001:db8:5::/48', { ifindex: it.link.a.ifindex })), 'ESRCH'],
    [remove(route('::/0', { table: 777 })), 'ESRCH'],
    [remove(route('0.0.0.0/0', { table: 777 })), 'ESRCH'],
    [add(route('2001:db8:2::/48', { ...it.via('fe80::1'), ifindex: 999 })), 'ENODEV'],
    [add(route('2001:db8:2::/48', { ...it.via('fe80::1'), ifindex: 50 })), 'ENETDOWN'],
    [add(route('203.0.113.0/24', { ...it.via('192.0.2.2'), ifindex: 50 })), 'ENETDOWN'],
    [add(route('2001:db8:2::/48', { ...it.via('fe80::1'), prefSrc: toAddress('2001:db8::9') })), 'EINVAL'],
    [add(route('0.0.0.0/0 from 192.0.2.0/24', it.via('192.0.2.2'))), 'EINVAL'],
    [add(route('::/0', it.via('192.0.2.2'))), 'EINVAL'],
    [add(route('::/0', { ...it.via('fe80::1'), metric: 2 ** 32 })), 'EINVAL'],
    [{ type: 'delete-rule', rule }, 'ENOENT'],
    [{ type: 'add-rule', rule }],
    [{ type: 'add-rule', rule }, 'EEXIST'],
    [
      { type: 'delete-address', address: { ...address, address: toAddress('2001:db8:7::1') } },
      'EADDRNOTAVAIL',
    ],
    [add(route('203.0.113.0/24', it.via('192.0.2.2')))],
  ];
  const failures = await it.kernel.apply(cases.map(([operation]) => operation));
  t.deepEqual(
    cases.map(([operation]) => failures.find((failure) => failure.operation === operation)?.code),
    cases.map(([, code]) => code),
  );
  t.true(failures.every(({ message }) => message.length > 8));
  t.deepEqual(
    sorted(await it.ours()),
    sorted([{ ...first, ...it.via('fe80::2') }, route('203.0.113.0/24', it.via('192.0.2.2'))]),
  );
  t.is((await it.node.routes(6, '2001:db8:5::/48')).length, 1);
});

each('rules keep their family, and rules with other selectors are left out', async (t, it) => {
  const rules = ['0.0.0.0/0', '192.0.2.0/24', '::/0', '2001:db8:a::1/128'].map((source, index) => ({
    priority: 100 + index,
    source: toPrefix(source),
    table: 2 ** 31 + index,
    protocol: 42,
  }));
  const selectors = [
    'fwmark 1',
    'iif eth0',
    'to 203.0.113.0/24',
    'suppress_prefixlength 0',
    'not',
    'tos 4',
    'dport 53',
  ];
  await it.node.ip(
    ...selectors.map((selector) => `rule add from 192.0.2.0/24 ${selector} table 7 protocol 42`),
  );
  t.deepEqual(await it.kernel.apply(rules.map((rule) => ({ type: 'add-rule', rule }))), []);
  const ours = async () => (await it.kernel.dump()).rules.filter((rule) => rule.protocol === 42);
  t.deepEqual(await ours(), rules);
  t.regex(await it.node.run('ip -6 rule'), /^102:\tfrom all lookup 2147483650 proto babel/m);
  await it.caughtUp();
  t.deepEqual(
    it.events.filter((event) => event.type !== 'route'),
    [],
  );

  await it.node.run('ip rule delete priority 101; ip -6 rule delete priority 103');
  for (const rule of [rules[1], rules[3]]) await it.heard({ type: 'rule', present: false, rule });
  await it.node.run('ip -6 rule delete priority 102');
  await it.heard(
    it.kernel.name === 'ip' ? { type: 'overrun' } : { type: 'rule', present: false, rule: rules[2] },
  );
  t.deepEqual(await it.kernel.apply([{ type: 'delete-rule', rule: rules[0] }]), []);
  t.deepEqual(await ours(), []);
});

each('rules select by mark and by device', async (t, it) => {
  const common = { source: toPrefix('0.0.0.0/0'), protocol: 42 };
  const rules = [
    { ...common, priority: 100, table: 254, fwmark: { value: 2 ** 31, mask: 2 ** 31 }, suppressLength: 0 },
    { ...common, priority: 101, table: 7, fwmark: { value: 0x100, mask: 0x3f00 } },
    { ...common, priority: 102, table: 7, oif: 'eth0' },
  ];
  t.deepEqual(await it.kernel.apply(rules.map((rule) => ({ type: 'add-rule', rule }))), []);
  const ours = async () => (await it.kernel.dump()).rules.filter((rule) => rule.protocol === 42);
  t.deepEqual(await ours(), rules);
  t.regex(await it.node.run('ip rule'), /fwmark 0x80000000\/0x80000000 lookup main suppress_prefixlength 0/);
  for (const rule of rules) {
    await it.caughtUp();
    t.false(it.events.splice(0).some(({ type }) => type === 'overrun'));
    await it.node.run(`ip rule delete priority ${rule.priority}`);
    await it.heard(it.kernel.name === 'ip' ? { type: 'overrun' } : { type: 'rule', present: false, rule });
    it.events.length = 0;
    t.deepEqual(await it.kernel.apply([{ type: 'add-rule', rule }]), []);
  }
  t.deepEqual(await it.kernel.apply(rules.map((rule) => ({ type: 'delete-rule', rule }))), []);
  t.deepEqual(await ours(), []);
});

each('addresses are set, deprecated and deleted', async (t, it) => {
  for (const [text, length] of [
    ['2001:db8:1::1', 64],
    ['198.51.100.1', 24],
  ] as const) {
    const address: KernelAddress = {
      ...{ ifindex: it.link.a.ifindex, address: toAddress(text), length, tentative: false },
      ...{ noPrefixRoute: true, preferred: Infinity, valid: Infinity },
    };
    const read = async () => (await it.kernel.dump()).addresses.find((it) => it.address === address.address);
    t.deepEqual(await it.kernel.apply([{ type: 'set-address', address }]), []);
    await it.heard({ type: 'address', present: true, address });
    t.deepEqual(await read(), address);
    const deprecated = { ...address, preferred: 0, valid: 1000 };
    t.deepEqual(
      await it.kernel.apply([{ type: 'set-address', address: { ...deprecated, valid: 999.5 } }]),
      [],
    );
    await it.heard({ type: 'address', present: true, address: deprecated });
    t.deepEqual(await it.kernel.apply([{ type: 'delete-address', address }]), []);
    t.is(await read(), undefined);
  }
});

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

each('a lookup gives the way that a packet takes, or why there is none', async (t, it) => {
  const { ifindex } = it.link.a;
  await it.kernel.apply([
    add(route('::/0 from 2001:db8:a::/48', it.via('fe80::1'))),
    add(route('2001:db8:dead::/48', { type: 'unreachable' })),
    add(route('0.0.0.0/0', { ...it.via('fe80::2'), table: 1000 })),
    {
      type: 'add-rule',
      rule: { priority: 9, source: toPrefix('198.51.100.0/24'), table: 1000, protocol: 42 },
    },
  ]);
  const lookup = (to: string, from?: string, iif?: number) =>
    it.kernel.lookup({
      destination: toAddress(to),
      source: from === undefined ? from : toAddress(from),
      iif,
    });
  t.like(await lookup('2001:db8:f::1', '2001:db8:a::1'), {
    type: 'unicast',
    table: 254,
    ...it.via('fe80::1'),
  });
  t.like(await lookup('203.0.113.1', '198.51.100.1', ifindex), { table: 1000, ...it.via('fe80::2') });
  t.deepEqual(await lookup('192.0.2.2'), {
    type: 'unicast',
    table: 254,
    ifindex,
    prefSrc: toAddress('192.0.2.1'),
  });
  t.like(await lookup('2001:db8::1'), { type: 'local' });
  t.like(await lookup('2001:db8:f::1', '2001:db8:b::1'), { type: 'refused', code: 'ENETUNREACH' });
  t.like(await lookup('2001:db8:dead::1'), { type: 'refused', code: 'EHOSTUNREACH' });
  await t.throwsAsync(lookup('192.0.2.2', '2001:db8::1'), { message: /mixes IPv4 and IPv6/ });

  const before = await it.kernel.dump();
  t.true(await it.kernel.call('supportsV4ViaV6'));
  t.deepEqual(await it.kernel.dump(), before);
});

each('tasks keep their order, and a large batch overruns nothing', async (t, it) => {
  const routes = numbered(10_000).map((key) => route(key, it.via('fe80::1')));
  const [added, full, again, removed, empty] = await Promise.all([
    it.kernel.apply(routes.map(add)),
    it.ours(),
    it.kernel.apply(routes.slice(0, 1000).map(add)),
    it.kernel.apply(routes.map(remove)),
    it.ours(),
  ]);
  t.deepEqual([added, removed, empty], [[], [], []]);
  t.is(new Set(full.map(({ key }) => key)).size, routes.length);
  t.is(again.filter(({ code }) => code === 'EEXIST').length, 1000);
  await it.caughtUp();
  t.deepEqual(
    it.events.filter((event) => event.type !== 'route' || event.route.protocol === 42),
    [],
  );
});

each('a burst that overruns the socket is reported, and listening goes on', async (t, it) => {
  it.kernel.process.signal('SIGSTOP');
  await it.node.ip(...numbered(20_000).map((key) => `route add throw ${key} table 9`));
  it.kernel.process.signal('SIGCONT');
  await it.heard({ type: 'overrun' });
  await it.caughtUp();
  t.is((await it.kernel.dump()).routes.filter(({ table }) => table === 9).length, 20_000);
});
