import test from 'ava';
import { type KernelSync } from '../../../../src/daemon/kernel/sync.ts';
import { prefixLength } from '../../../../src/ip/prefix.ts';
import { keySource, toRouteKey } from '../../../../src/ip/route-key.ts';
import { KernelModel } from '../../fib/kernel-model.ts';
import { METHODS, OPTIONS, Oracle } from '../../fib/oracle.ts';
import { foreign, FROM, LINK, outcomes, PLAIN, start, until, via } from './rig.ts';

/** With our routes alone. */
function fill(sync: KernelSync, oracle: Oracle) {
  sync.update(
    Array.from({ length: 80 }, () => oracle.step()).flatMap((step) => ('ours' in step ? [step.ours] : [])),
  );
  oracle.foreign = [];
  return sync.settled();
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
