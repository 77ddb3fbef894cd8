// What a back end does when it is asked: changes, their failures, and lookups.
import type { KernelAddress, KernelOperation, KernelRoute } from '../../src/fib/kernel-state.ts';
import { toAddress } from '../../src/ip/address.ts';
import { toPrefix } from '../../src/ip/prefix.ts';
import { formatRouteKey } from '../../src/ip/route-key.ts';
import { add, each, numbered, route } from './kernel-support.ts';
import { waitFor } from './lib/index.ts';

const remove = (route: KernelRoute): KernelOperation => ({ type: 'delete-route', route });
const sorted = (routes: readonly KernelRoute[]) =>
  routes
    .map((it) => ({ ...it, key: formatRouteKey(it.key) }))
    .sort((a, b) => `${a.key} ${a.table}`.localeCompare(`${b.key} ${b.table}`));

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
