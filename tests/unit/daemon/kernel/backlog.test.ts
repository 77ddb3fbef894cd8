import test from 'ava';
import { isDefault, toRouteKey } from '../../../../src/ip/route-key.ts';
import { manyRoutes } from '../../babel/rig.ts';
import { KernelModel } from '../../fib/kernel-model.ts';
import { METHODS, Oracle } from '../../fib/oracle.ts';
import { agreement, FROM6, start, until, via } from './rig.ts';

/** It takes a call at a time, and only on `step`. */
function slow(kernel: KernelModel) {
  const calls: (() => void)[] = [];
  kernel.apply = (operations) =>
    new Promise((resolve) => calls.push(() => resolve(KernelModel.prototype.apply.call(kernel, operations))));
  const step = async () => {
    calls.shift()?.();
    await new Promise(setImmediate);
  };
  const finish = async () => {
    while (calls.length > 0) await step();
    kernel.apply = KernelModel.prototype.apply;
  };
  return { step, finish };
}

const table = (count: number) =>
  manyRoutes(count).map((text) => ({ key: toRouteKey(text), forwarding: via('fe80::9') }));

test("a default route's change waits for one batch of a large table, not for all of it", async (t) => {
  const { kernel, sync, learn } = await start(t);
  await learn(FROM6, via('fe80::1'));
  const { step, finish } = slow(kernel);
  const changes = table(3000);
  sync.update(changes);
  sync.update([{ key: FROM6, forwarding: via('fe80::2') }]);
  sync.setLocalRoutes(new Map([[toRouteKey('0.0.0.0/0'), via('192.0.2.1')]]));
  t.is(sync.summary().pending, 3002);
  for (let calls = 0; calls < 3; calls++) await step();
  t.deepEqual([sync.summary().pending, sync.status(FROM6).state], [2000, 'installed']);
  t.is(sync.status(changes[2999].key).state, 'pending');
  await finish();
  t.deepEqual([sync.summary().pending, kernel.marked().length, kernel.failed], [0, 3002, []]);
});

test('a reading in the middle of a large table does not take the rest for missing', async (t) => {
  const { kernel, sync } = await start(t);
  const { finish } = slow(kernel);
  sync.update(table(2500));
  kernel.emit({ type: 'overrun' });
  await until('the reading', () => sync.summary().counters.rereads === 1);
  await finish();
  t.deepEqual([sync.summary().counters.repairs, kernel.marked().length, kernel.failed], [0, 2500, []]);
});

for (const { title, family, options } of METHODS) {
  test(`${title}: whatever is overtaken, the kernel ends up right with no refusal and no repair`, async (t) => {
    let overtaken = 0;
    for (let seed = 0; seed < 15; seed++) {
      const { kernel, sync } = await start(t, { options });
      const { step, finish } = slow(kernel);
      const oracle = new Oracle(family, seed);
      for (let count = 0; count < 80; count++) {
        const change = oracle.step();
        oracle.foreign = [];
        if (!('ours' in change)) continue;
        sync.update([change.ours]);
        if (isDefault(change.ours.key)) overtaken++;
        if (count % 9 === 0) await step();
      }
      await finish();
      await agreement(kernel, oracle);
      t.deepEqual([kernel.failed, sync.summary().counters.repairs], [[], 0], `seed ${seed}`);
    }
    t.true(overtaken > 15);
  });

  test(`${title}: any one entry that is removed is put back by one operation, with no reading`, async (t) => {
    const { kernel, sync } = await start(t, { options });
    const oracle = new Oracle(family, 5);
    for (let count = 0; count < 40; count++) {
      const change = oracle.step();
      oracle.foreign = [];
      if ('ours' in change) sync.update([change.ours]);
    }
    await sync.settled();
    const entries = kernel.marked();
    for (const entry of [...entries.slice(0, 6), ...entries.slice(-2)]) {
      kernel.applied = [];
      kernel.emit(
        kernel.meddle(
          'key' in entry ? { type: 'delete-route', route: entry } : { type: 'delete-rule', rule: entry },
        ),
      );
      await until('its return', () => kernel.marked().length === entries.length);
      t.is(kernel.applied.length, 1);
      await agreement(kernel, oracle);
    }
    t.like(sync.summary().counters, { rereads: 0, repairs: 8 });
  });
}
