import test from 'ava';
import fc from 'fast-check';
import { KernelMirror, type MirrorEvent } from '../../../src/fib/kernel-mirror.ts';
import type { KernelAddress, KernelLink, KernelRoute } from '../../../src/fib/kernel-state.ts';
import { toAddress } from '../../../src/ip/address.ts';
import { formatRouteKey, toRouteKey } from '../../../src/ip/route-key.ts';
import { Redistributor } from '../../../src/policy/redistributor.ts';
import { fromBabeld } from '../config/support.ts';

const NET = '2001:db8:1::/48';

const link = (ifindex: number, name: string) => ({ ifindex, name }) as KernelLink;
const LINKS = [link(1, 'eth1'), link(2, 'eth2')];

function route(key: string, more: Partial<KernelRoute> = {}): KernelRoute {
  return {
    key: toRouteKey(key),
    table: 254,
    metric: 1024,
    protocol: 4,
    type: 'unicast',
    ifindex: 1,
    ...more,
  };
}

function address(text: string, more: Partial<KernelAddress> = {}) {
  return { ifindex: 1, address: toAddress(text), length: 24, tentative: false, ...more } as KernelAddress;
}

function start(lines: string[], routes: KernelRoute[] = [], addresses: KernelAddress[] = []) {
  const announced: Record<string, number> = {};
  const calls: string[] = [];
  const tell = (key: string, metric?: number) => {
    if (announced[key] === metric) throw new Error(`told of ${key}, which has not changed`);
    calls.push(`${key} ${metric ?? 'withdrawn'}`);
    if (metric === undefined) Reflect.deleteProperty(announced, key);
    else announced[key] = metric;
  };
  const mirror = new KernelMirror();
  mirror.replace({ links: LINKS, routes, addresses, rules: [] });
  const redistributor = new Redistributor(mirror, {
    announce: (key, metric) => tell(formatRouteKey(key), metric),
    withdraw: (key) => tell(formatRouteKey(key)),
  });
  const configure = (...next: string[]) =>
    redistributor.configure(fromBabeld(...next), (name) => (name === 'wan' ? 'eth2' : undefined));
  configure(...lines);
  calls.length = 0;
  const handle = (...events: MirrorEvent[]) =>
    redistributor.handle(events.flatMap((event) => mirror.apply(event)));
  const change = (changed: KernelRoute, present: boolean) =>
    handle({ type: 'route', present, route: changed });
  return { redistributor, announced, calls, configure, handle, change };
}

test('with no filter, addresses are announced as host routes, and nothing else', (t) => {
  const addresses = ['192.0.2.1', '2001:db8::1', 'fe80::1', '127.0.0.1', '::1'].map((text) => address(text));
  addresses.push(address('2001:db8::2', { tentative: true }));
  t.deepEqual(start([], [route(NET)], addresses).announced, { '192.0.2.1/32': 0, '2001:db8::1/128': 0 });
});

const BY_PROTOCOL = {
  'redistribute metric 5': { '192.0.2.1/32': 0, '2001:db8:4::/48': 5, '2001:db8:9::/48': 5 },
  'redistribute deny': { '192.0.2.1/32': 0 },
  'redistribute local deny': {},
  'redistribute local metric 5': { '192.0.2.1/32': 5 },
  'redistribute local if eth2 deny': { '192.0.2.1/32': 0 },
  'redistribute proto 3': { '192.0.2.1/32': 0, '2001:db8:3::/48': 0 },
  'redistribute proto 42': { '192.0.2.1/32': 0 },
  'redistribute local proto 4': { '192.0.2.1/32': 0, '2001:db8:4::/48': 0 },
  'redistribute id 1:2:3:4:5:6:7:8': { '192.0.2.1/32': 0 },
  'redistribute neigh fe80::1': { '192.0.2.1/32': 0 },
};
for (const [line, expected] of Object.entries(BY_PROTOCOL)) {
  test(line, (t) => {
    const routes = [3, 4, 9, 42].map((protocol) => route(`2001:db8:${protocol}::/48`, { protocol }));
    t.deepEqual(start([line], routes, [address('192.0.2.1')]).announced, expected);
  });
}

test('martians and defaults that lead nowhere are never announced; an unreachable aggregate is', (t) => {
  const routes = [
    ...['fe80::/64', 'ff00::/8', '127.0.0.0/8', '::/0 from fe80::/64'].map((key) => route(key)),
    route('::/0', { type: 'unreachable' }),
    route('0.0.0.0/0', { type: 'blackhole' }),
    route('::/0', { metric: 0xffffffff }),
    route('192.0.2.0/24', { type: 'throw' }),
    route(NET, { type: 'unreachable', ifindex: undefined, metric: 0x7fffffff }),
  ];
  t.deepEqual(start(['redistribute'], routes).announced, { [NET]: 0 });
});

test("a route's own source is kept, and src-prefix replaces it within its family", (t) => {
  const routes = [route('::/0 from 2001:db8:a::/48'), route('0.0.0.0/0')];
  t.deepEqual(start(['redistribute src-ip 2001:db8::/32'], routes).announced, {
    '::/0 from 2001:db8:a::/48': 0,
  });
  t.deepEqual(start(['redistribute src-prefix 2001:db8:b::/48'], routes).announced, {
    '::/0 from 2001:db8:b::/48': 0,
  });
  t.deepEqual(start(['redistribute src-prefix 192.0.2.0/24 metric 3'], routes).announced, {
    '0.0.0.0/0 from 192.0.2.0/24': 3,
  });
});

test('import-table says which tables are seen', (t) => {
  const routes = [route('192.0.2.0/24'), route(NET, { table: 7 })];
  t.deepEqual(start(['redistribute'], routes).announced, { '192.0.2.0/24': 0 });
  t.deepEqual(start(['redistribute', 'import-table 7'], routes).announced, { [NET]: 0 });
});

test('of several routes for one key the best is announced, until the last is gone', (t) => {
  const routes = [
    route('::/0'),
    route('::/0 from 2001:db8:a::/48', { ifindex: 2 }),
    route('::/0', { metric: 5 }),
  ];
  const source = 'src-prefix 2001:db8:b::/48';
  const { change, calls } = start([
    `redistribute if wan metric 1 ${source}`,
    `redistribute metric 9 ${source}`,
  ]);
  for (const each of routes) change(each, true);
  for (const each of routes) change(each, false);
  t.deepEqual(
    calls,
    ['9', '1', '9', 'withdrawn'].map((what) => `::/0 from 2001:db8:b::/48 ${what}`),
  );
});

test('a route that is replaced is not withdrawn in between', (t) => {
  const { handle, calls } = start(['redistribute if eth1 metric 1', 'redistribute metric 2'], [route(NET)]);
  handle(
    { type: 'route', present: false, route: route(NET) },
    { type: 'route', present: true, route: route(NET, { ifindex: 2 }) },
  );
  t.deepEqual(calls, [`${NET} 2`]);
});

test('a renamed link is filtered by its new name', (t) => {
  const { handle, calls } = start(
    ['redistribute if eth1'],
    [route('192.0.2.0/24'), route(NET, { ifindex: 2 })],
  );
  for (const renamed of [link(1, 'old'), link(2, 'eth1')])
    handle({ type: 'link', present: true, link: renamed });
  t.deepEqual(calls, ['192.0.2.0/24 withdrawn', `${NET} 0`]);
});

test('an address is announced once it is usable, and while any device has it', (t) => {
  const { handle, calls } = start([]);
  const change = (present: boolean, more: Partial<KernelAddress>) => {
    handle({ type: 'address', present, address: address('2001:db8::1', more) });
    return calls.splice(0);
  };
  t.deepEqual(change(true, { tentative: true }), []);
  t.deepEqual(change(true, {}), ['2001:db8::1/128 0']);
  t.deepEqual([change(true, { ifindex: 2 }), change(false, {})], [[], []]);
  t.deepEqual(change(false, { ifindex: 2 }), ['2001:db8::1/128 withdrawn']);
});

test("Homenet's keys come before the filters, also to keep a dead uplink's default back", (t) => {
  const key = '::/0 from 2001:db8:a::/48';
  const { redistributor, configure, calls } = start(
    ['redistribute metric 9'],
    [route(key)],
    [address('192.0.2.1')],
  );
  const origins = () => [key, '192.0.2.1/32'].map((each) => redistributor.originOf(toRouteKey(each)));
  t.deepEqual(origins(), ['kernel', 'address']);
  redistributor.setHomenet(new Map([[toRouteKey(key), 20]]));
  configure('redistribute deny');
  t.deepEqual(origins(), ['homenet', 'address']);
  redistributor.setHomenet(new Map([[toRouteKey(key), 65535]]));
  configure('redistribute metric 8');
  t.deepEqual(origins(), [undefined, 'address']);
  redistributor.setHomenet(new Map());
  t.deepEqual(calls, [`${key} 20`, `${key} withdrawn`, `${key} 8`]);
});

test('after any changes of routes and filters, the result is that of a fresh start', (t) => {
  const FILTERS = [
    'if eth1 metric 1',
    'eq 0 src-prefix 2001:db8:a::/48 metric 2',
    'proto 3 metric 3',
    'src-ge 1 deny',
    'allow',
  ];
  const filters = fc.shuffledSubarray(FILTERS.map((rule) => `redistribute ${rule}`));
  const anyRoute = fc.record({
    key: fc.constantFrom(...['::/0', '::/0 from 2001:db8:a::/48', '0.0.0.0/0'].map(toRouteKey)),
    metric: fc.constantFrom(1, 2),
    protocol: fc.constantFrom(3, 4, 42),
    ifindex: fc.constantFrom(1, 2),
  });
  const steps = fc.array(fc.oneof(filters, fc.record({ changed: anyRoute, present: fc.boolean() })), {
    size: 'medium',
  });
  const property = fc.property(steps, (history) => {
    const running = start([]);
    const kernel = new Map<string, KernelRoute>();
    let lines: string[] = [];
    for (const step of history) {
      if (Array.isArray(step)) {
        running.configure(...(lines = step));
        continue;
      }
      const slot = JSON.stringify(step.changed);
      const changed = route(NET, step.changed);
      if (step.present) kernel.set(slot, changed);
      else kernel.delete(slot);
      running.change(changed, step.present);
    }
    t.deepEqual(running.announced, start(lines, [...kernel.values()]).announced);
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});
