import test from 'ava';
import { explain, kernelRouteReport, kernelRules } from '../../../src/daemon/kernel-sync-reports.ts';
import { KernelSync } from '../../../src/daemon/kernel-sync.ts';
import { toAddress } from '../../../src/ip/address.ts';
import { UNREACHABLE } from '../../../src/ip/forwarding.ts';
import { prefixLength, toPrefix } from '../../../src/ip/prefix.ts';
import { keySource, toRouteKey } from '../../../src/ip/route-key.ts';
import { waitFor } from '../../lab/lib/wait.ts';
import { manyRoutes } from '../babel/rig.ts';
import { KernelModel } from '../fib/kernel-model.ts';
import { METHODS, OPTIONS, Oracle, outcomeOf } from '../fib/oracle.ts';

const LINK = {
  ifindex: 2,
  name: 'lan',
  up: true,
  carrier: true,
  loopback: false,
  pointToPoint: false,
  mtu: 1500,
};
const PLAIN = toRouteKey('198.51.100.0/24');
const FROM = toRouteKey('0.0.0.0/0 from 203.0.113.0/24');
const FROM6 = toRouteKey('::/0 from 2001:db8:a::/48');

const via = (gateway: string) => ({ type: 'unicast', ifindex: 2, gateway: toAddress(gateway) }) as const;
const foreign = (key, fields = {}) => ({
  ...via('192.0.2.9'),
  key,
  table: 254,
  metric: 0,
  protocol: 4,
  ...fields,
});
const until = (what: string, condition: () => unknown) =>
  waitFor(what, async () => condition(), { interval: 5 });

async function start(t, { kernel = new KernelModel(), options = {}, memory = undefined } = {}) {
  const lines: string[] = [];
  const say = (line: string) => lines.push(line);
  const log = { error: say, warn: say, info: say, debug: say };
  kernel.links = [LINK];
  const sync = await KernelSync.start({ kernel, log, general: { ...OPTIONS, ...options }, memory });
  t.teardown(() => sync.stop('keep'));
  const learn = (key, forwarding?) => {
    sync.update([{ key, forwarding }]);
    return sync.settled();
  };
  const path = (to: string, from: string) =>
    outcomeOf(kernel.answer({ destination: toAddress(to), source: toAddress(from) }));
  return { kernel, sync, lines, learn, path };
}

async function play({ kernel, sync }, oracle: Oracle, steps: number) {
  for (let count = 0; count < steps; count++) {
    const step = oracle.step();
    if ('ours' in step) sync.update([step.ours]);
    else kernel.emit(kernel.meddle(step.foreign));
    await sync.settled();
  }
}

/** With our routes alone. */
function fill(sync: KernelSync, oracle: Oracle) {
  sync.update(
    Array.from({ length: 80 }, () => oracle.step()).flatMap((step) => ('ours' in step ? [step.ours] : [])),
  );
  oracle.foreign = [];
  return sync.settled();
}

function outcomes(kernel: KernelModel, oracle: Oracle) {
  return oracle.packets.map((packet) => outcomeOf(kernel.answer(packet)));
}

function agreement(kernel: KernelModel, oracle: Oracle) {
  return until('the kernel to agree', () => `${outcomes(kernel, oracle)}` === `${oracle.outcomes()}`);
}

/** Fails the test if an operation from now on moves a packet. A reload takes a pair of halves as one step. */
function forbidChange(t, kernel: KernelModel, oracle: Oracle) {
  const expected = oracle.outcomes();
  kernel.afterOperation = (operation) => {
    const half = 'route' in operation && prefixLength(keySource(operation.route.key)) === 1;
    if (!half) t.is(`${outcomes(kernel, oracle)}`, `${expected}`);
  };
}

for (const { title, family, options } of METHODS) {
  test(`${title}: lost events and removed entries are mended, and a stop leaves only the others' routes`, async (t) => {
    const rig = await start(t, { options });
    const { kernel, sync } = rig;
    const oracle = new Oracle(family, 3);
    await play(rig, oracle, 80);
    await agreement(kernel, oracle);

    const flush = kernel
      .marked()
      .map((entry) =>
        kernel.meddle(
          'key' in entry ? { type: 'delete-route', route: entry } : { type: 'delete-rule', rule: entry },
        ),
      );
    kernel.emit(...flush);
    t.false([...oracle.ours.keys()].some((key) => sync.status(key).state === 'installed'));
    await until('all to be back', () => kernel.marked().length === flush.length);
    await agreement(kernel, oracle);

    // While the state is read again, Babel goes on and the other program's events stay lost.
    const deaf = { sync, kernel: { meddle: (operation) => kernel.meddle(operation), emit: () => undefined } };
    await play(deaf, oracle, 40);
    // A route that overwrote ours unheard is overwritten in turn: the kernel has no conditional replace.
    oracle.foreign = oracle.foreign.filter((route) => route.metric !== 1042 || kernel.routes.includes(route));
    kernel.duringDump = () => {
      kernel.duringDump = () => undefined;
      return play(rig, oracle, 10);
    };
    const { rereads } = sync.summary().counters;
    kernel.emit({ type: 'overrun' });
    await until('a reading', () => sync.summary().counters.rereads > rereads);
    await agreement(kernel, oracle);

    const theirs = kernel.routes.filter(({ protocol }) => protocol !== 42);
    await sync.stop('clean');
    t.deepEqual([kernel.routes, kernel.rules], [theirs, []]);
  });

  test(`${title}: a reload or a restart with other tables and metric moves no packet`, async (t) => {
    const rig = await start(t, { options });
    const { kernel } = rig;
    const oracle = new Oracle(family, 7);
    await fill(rig.sync, oracle);
    const entries = kernel.marked().length;
    forbidChange(t, kernel, oracle);
    const movedTo = (metric, firstTable) =>
      kernel.marked().length === entries &&
      kernel.routes.every(
        (route) => route.metric === metric && (route.table === 254 || route.table >= firstTable),
      );

    rig.sync.configure({
      ...options,
      kernel_priority: 900,
      first_table_number: 50000,
      first_rule_priority: 25000,
    });
    await rig.sync.settled();
    t.true(movedTo(900, 50000));

    await rig.sync.stop('keep');
    const changed = { ...options, kernel_priority: 2000, first_table_number: 60000 };
    const heir = await start(t, { kernel, options: changed, memory: rig.sync.memory() });
    await heir.sync.settled();
    t.true(heir.sync.warm && movedTo(2000, 60000));
    t.deepEqual([kernel.failed, [...heir.sync.mirror.routes()]], [[], []]);
  });
}

test('a reload changes the IPv6 method, and back, without moving a packet', async (t) => {
  const { kernel, sync } = await start(t);
  const oracle = new Oracle(6, 11);
  await fill(sync, oracle);
  forbidChange(t, kernel, oracle);
  for (const ipv6_subtrees of [false, true]) {
    sync.configure({ ...OPTIONS, ipv6_subtrees });
    await sync.settled();
    t.deepEqual(
      [kernel.rules.length === 0, sync.summary().ipv6Method],
      [ipv6_subtrees, ipv6_subtrees ? 'subtrees' : 'rules'],
    );
    t.deepEqual(outcomes(kernel, oracle), oracle.outcomes());
  }
});

test("a restart keeps what is learned again, sweeps the rest, and leaves babeld's routes alone", async (t) => {
  const kernel = new KernelModel();
  const babelds = foreign(toRouteKey('192.0.2.128/25'), { protocol: 42 });
  kernel.routes.push(babelds);
  const first = await start(t, { kernel });
  t.false(first.sync.warm);
  for (const key of [PLAIN, FROM]) await first.learn(key, via('192.0.2.1'));
  await first.sync.stop('keep');
  const left = kernel.marked();

  const second = await start(t, { kernel, options: { restart_grace: 50 }, memory: 'damaged' });
  t.deepEqual(kernel.marked(), left);
  t.regex([...second.sync.entries()][0].reason, /previous process/);
  kernel.applied = [];
  await second.learn(PLAIN, via('192.0.2.1'));
  t.deepEqual(kernel.applied, []);
  await until('the sweep', () => kernel.rules.length === 0);
  t.deepEqual(
    kernel.routes.map(({ key }) => key),
    [babelds.key, PLAIN],
  );
  await second.sync.stop('clean');
  t.deepEqual(kernel.routes, [babelds]);
});

test('an adopted route does not outlive the carrier of its link', async (t) => {
  const { kernel, sync, learn } = await start(t);
  await learn(FROM, via('192.0.2.1'));
  await sync.stop('keep');
  await start(t, { kernel });
  t.is(kernel.marked().length, 2);
  kernel.emit({ type: 'link', present: true, link: { ...LINK, carrier: false } });
  t.deepEqual(kernel.marked(), []);
});

test('a refused route is never shown as installed, is logged once, and goes in when the kernel relents', async (t) => {
  const { kernel, sync, lines, learn, path } = await start(t);
  await learn(PLAIN, via('192.0.2.1'));
  kernel.refuse = ({ type }) => (type === 'delete-route' ? undefined : 'ENETDOWN');
  const answered = learn(PLAIN, via('192.0.2.2'));
  t.is(sync.status(PLAIN).state, 'pending');
  t.is(sync.summary().pending, 1);
  await answered;
  await until('three tries', () => {
    t.deepEqual(sync.status(PLAIN), { state: 'refused', reason: 'the kernel refused it: error ENETDOWN' });
    return sync.summary().counters.refusedOperations >= 3;
  });
  t.is(path('198.51.100.1', '192.0.2.7'), 'ENETUNREACH', 'the next hop that Babel left is gone');
  t.deepEqual(lines, [
    'the kernel refused to replace route 198.51.100.0/24 via 192.0.2.2 dev lan table 254: error ENETDOWN',
  ]);
  t.is(sync.problems()[0].code, 'kernel-refused');

  kernel.refuse = () => undefined;
  await until('the route', () => sync.status(PLAIN).state === 'installed');
  t.deepEqual([path('198.51.100.1', '192.0.2.7'), sync.problems()], ['192.0.2.2', []]);
});

test('a route whose rule is refused is not installed, and a refusal ends with the route', async (t) => {
  const { kernel, sync, learn } = await start(t);
  kernel.refuse = ({ type }) => (type === 'add-rule' ? 'EOPNOTSUPP' : undefined);
  await learn(FROM, via('192.0.2.1'));
  t.deepEqual([sync.status(FROM).state, kernelRules(sync)[0].installed], ['refused', false]);
  await learn(FROM);
  await until('the problem to end', () => sync.problems().length === 0);
  t.deepEqual(kernel.marked(), []);
});

test('a back end that dies, and cannot be read for a while, is caught up with', async (t) => {
  const { kernel, sync, learn, path } = await start(t);
  kernel.apply = kernel.duringDump = () => Promise.reject(new Error('ip has exited'));
  await learn(FROM, via('192.0.2.1'));
  await until('the problem', () => sync.problems().some(({ code }) => code === 'kernel-unreadable'));
  t.is(sync.status(FROM).state, 'refused');
  kernel.apply = KernelModel.prototype.apply;
  kernel.duringDump = () => undefined;
  await until('the route', () => sync.status(FROM).state === 'installed');
  t.deepEqual([path('198.51.100.1', '203.0.113.1'), sync.problems()], ['192.0.2.1', []]);
});

test('routes that the kernel drops silently with a link are found missing, and told to subscribers', async (t) => {
  const kernel = new KernelModel();
  const route = foreign(PLAIN);
  kernel.routes.push(route);
  const { sync, learn, path } = await start(t, { kernel });
  await learn(FROM, via('192.0.2.1'));
  const heard = [];
  sync.subscribe((events) => heard.push(...events));
  kernel.routes = kernel.routes.filter(({ type }) => type !== 'unicast');
  const flap = [false, true].map((up) => ({ type: 'link', present: true, link: { ...LINK, up } }) as const);
  kernel.emit(...flap);
  await until('our route', () => path('198.51.100.1', '203.0.113.1') === '192.0.2.1');
  t.deepEqual(heard, [...flap, { type: 'route', present: false, route }]);
});

test('a reading gives way to a failover, but a flapping link cannot put it off for ever', async (t) => {
  const { kernel, sync } = await start(t);
  const turn = (up: boolean) =>
    ({ type: 'link', present: true, link: { ...LINK, up, carrier: up } }) as const;
  const began = performance.now();
  await until('the reading', () => {
    kernel.emit(turn(false), turn(true));
    return sync.summary().counters.rereads > 0;
  });
  t.true(performance.now() - began > 100);
});

test("another program's route at our metric is never overwritten, even before we hear of it", async (t) => {
  const { kernel, sync, learn, path } = await start(t);
  const route = foreign(PLAIN, { metric: 1042 });
  const unheard = kernel.meddle({ type: 'add-route', route });
  await learn(PLAIN, via('192.0.2.1'));
  await learn(PLAIN, via('192.0.2.2'));
  kernel.emit(unheard);
  await learn(PLAIN, via('192.0.2.3'));
  await until('the refusal to end', () => sync.problems().length === 0);
  t.deepEqual([kernel.routes, sync.status(PLAIN).state], [[route], 'shadowed']);
  kernel.emit(kernel.meddle({ type: 'delete-route', route }));
  await sync.settled();
  t.is(path('198.51.100.1', '192.0.2.7'), '192.0.2.3');
});

for (const ipv6_subtrees of ['auto', true]) {
  test(`a kernel that refuses from gets rules, with ipv6_subtrees ${ipv6_subtrees}`, async (t) => {
    const kernel = Object.assign(new KernelModel(), { hasSubtrees: false });
    const { sync, lines, learn, path } = await start(t, { kernel, options: { ipv6_subtrees } });
    await learn(FROM6, via('fe80::1'));
    t.deepEqual([sync.summary().ipv6Method, path('2001:db8:d::1', '2001:db8:a::1')], ['rules', 'fe80::1']);
    t.regex(lines.join(), /refuses IPv6 source routes; using rules/);
    t.deepEqual(
      sync.problems().map(({ code }) => code),
      ipv6_subtrees === true ? ['no-subtrees'] : [],
    );
  });
}

test("the limit on source tables refuses neighbours' routes with one line, but not homenet's", async (t) => {
  const { sync, lines, learn, path } = await start(t, { options: { max_source_tables: 1 } });
  const late = toRouteKey('0.0.0.0/0 from 192.0.2.0/24');
  await learn(FROM, via('192.0.2.1'));
  await learn(late, via('192.0.2.2'));
  t.deepEqual(
    [late, FROM, PLAIN, FROM6].map((key) => sync.admits(key)),
    [false, true, true, true],
  );
  t.is(sync.status(late).state, 'over-limit');
  t.deepEqual(sync.summary().sourceTables, { option: 'max_source_tables', limit: 1, used: 1, refused: 2 });
  t.deepEqual([lines.length, sync.problems()[0].code], [1, 'source-table-limit']);

  sync.setLocalRoutes(new Map([[toRouteKey('0.0.0.0/0 from 10.0.0.1/32'), via('192.0.2.3')]]));
  t.is(path('198.51.100.1', '10.0.0.1'), '192.0.2.3');
  sync.configure({ ...OPTIONS, max_source_tables: 10 });
  t.deepEqual([path('198.51.100.1', '192.0.2.7'), sync.problems()], ['192.0.2.2', []]);
});

test("homenet's route takes the place of Babel's, which returns after it", async (t) => {
  const { sync, learn, path } = await start(t);
  await learn(FROM6, via('fe80::1'));
  sync.setLocalRoutes(new Map([[FROM6, UNREACHABLE]]));
  await learn(FROM6, via('fe80::2'));
  t.is(path('2001:db8:d::1', '2001:db8:a::1'), 'EHOSTUNREACH');
  sync.setLocalRoutes(new Map());
  t.is(path('2001:db8:d::1', '2001:db8:a::1'), 'fe80::2');
});

test('every kernel entry is listed with its reason', async (t) => {
  const kernel = new KernelModel();
  kernel.routes.push(foreign(PLAIN), foreign(toRouteKey('2001:db8:d::/48'), via('fe80::9')));
  const { sync, learn } = await start(t, { kernel });
  await learn(FROM, via('192.0.2.1'));
  await learn(PLAIN, via('192.0.2.1'));
  await learn(toRouteKey('2001:db8:d::/48 from 2001:db8:a::/48'), UNREACHABLE);
  const rows = [...sync.entries()].map((entry) => kernelRouteReport(sync, entry));
  t.is(rows.length + kernelRules(sync).length, kernel.marked().length);
  t.true(rows.every(({ installed }) => installed));
  t.deepEqual(
    rows.map(
      (row) => `${row.table} ${row.type} ${row.destination} from ${row.source}: ${row.reason.slice(0, 30)}`,
    ),
    [
      '254 unicast 2001:db8:d::/48 from ::/1: repeats the plain route to thi',
      '254 unicast 2001:db8:d::/48 from 8000::/1: repeats the plain route to thi',
      '254 unicast 198.51.100.0/24 from 0.0.0.0/0: selected by Babel, but another',
      '254 unreachable 2001:db8:d::/48 from 2001:db8:a::/48: retracted, and held so that no',
      '42000 throw 198.51.100.0/24 from 203.0.113.0/24: conflict zone: passes the pack',
      '42000 unicast 0.0.0.0/0 from 203.0.113.0/24: selected by Babel',
    ],
  );
});

for (const { title, family, options } of METHODS) {
  test(`${title}: explain names the oracle's winner for every packet`, async (t) => {
    const rig = await start(t, { options });
    const oracle = new Oracle(family, 6);
    await play(rig, oracle, 80);
    await agreement(rig.kernel, oracle);
    const expected = oracle.outcomes();
    for (const [at, { destination, source }] of oracle.packets.entries()) {
      const { winner, kernel } = await explain(rig.sync, destination, source, () => ({}));
      t.true(kernel.agrees);
      t.is(winner?.nextHop, /^E|link/.test(expected[at]) ? undefined : expected[at]);
    }
  });
}

test('explain says why the others lose, and what may make the kernel disagree', async (t) => {
  const { kernel, sync, learn } = await start(t);
  await learn(FROM, via('192.0.2.1'));
  await learn(PLAIN, via('192.0.2.2'));
  const ask = () =>
    explain(sync, toAddress('198.51.100.1'), toAddress('203.0.113.1'), () => ({ metric: 96 }));
  const report = await ask();
  t.like(report, {
    winner: { nextHop: '192.0.2.2', interface: 'lan', metric: 96 },
    kernel: { agrees: true },
  });
  t.deepEqual(
    report.others.map(({ reason }) => reason),
    ['its destination is shorter'],
  );

  const rule = { priority: 1001, source: toPrefix('0.0.0.0/0'), table: 1, protocol: 0 };
  kernel.emit(kernel.meddle({ type: 'add-route', route: foreign(PLAIN, { table: 1 }) }));
  kernel.emit(kernel.meddle({ type: 'add-rule', rule }));
  t.deepEqual((await ask()).kernel, { agrees: false, answer: 'via 192.0.2.9 dev lan table 1' });
  t.regex((await ask()).notes[0], /rule may take the packet first \(1001: from 0.0.0.0\/0 lookup 1\)/);

  kernel.lookup = () => Promise.reject(new Error('ip has exited'));
  t.deepEqual((await ask()).kernel, { answer: 'could not be asked: ip has exited' });
});

test('a large table that a reading brings is told in slices, without a route that went meanwhile', async (t) => {
  const { kernel, sync } = await start(t);
  const routes = manyRoutes(7000).map((text) => foreign(toRouteKey(text), via('fe80::9')));
  const sizes = [];
  sync.subscribe((events) => {
    if (sizes.push(events.length) === 3) kernel.emit({ type: 'route', present: false, route: routes[6999] });
  });
  kernel.routes.push(...routes);
  kernel.emit({ type: 'overrun' });
  await until('the reading', () => sync.summary().counters.rereads === 1);
  t.deepEqual(sizes, [2000, 2000, 2000, 999]);
});
