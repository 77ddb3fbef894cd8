import test from 'ava';
import { KernelSync } from '../../src/daemon/kernel/sync.ts';
import type { KernelOperation } from '../../src/fib/kernel-state.ts';
import type { Kernel } from '../../src/linux/kernel.ts';
import { KernelModel } from '../unit/fib/kernel-model.ts';
import { METHODS, Oracle, outcomeOf, QUIET } from '../unit/fib/oracle.ts';
import { Lab, waitFor } from './lib/index.ts';
import { remoteKernel } from './lib/remote-kernel.ts';

const STEPS = Number(process.env.FIB_STEPS ?? 60);

/** A router with one link, a back end for us, and a second connection that plays the other program. */
async function router(t, backEnd: Kernel['name'], family: 4 | 6, seed: number) {
  const lab = await Lab.create(t);
  const [node, peer] = await lab.nodes('router', 'peer');
  const { a: port } = await lab.link(node, peer, { addresses: ['192.0.2.1/25', []] });
  for (const device of ['all', port.name]) await node.sysctl(`net/ipv4/conf/${device}/rp_filter`, 0);
  const [kernel, other] = await Promise.all([remoteKernel(node, backEnd), remoteKernel(node, 'netlink')]);
  const oracle = new Oracle(family, seed, port.ifindex);
  const iif = family === 4 ? port.ifindex : undefined;
  const outcomes = () =>
    Promise.all(oracle.packets.map(async (packet) => outcomeOf(await other.lookup({ ...packet, iif }))));
  return { node, kernel, other, oracle, outcomes };
}

for (const { title, family, options } of METHODS) {
  for (const [backEnd, seed] of [
    ['netlink', 2],
    ['ip', 7],
  ] as const) {
    test(`${title} on ${backEnd}: the kernel agrees with the oracle, and others' routes outlast us`, async (t) => {
      const { kernel, other, oracle, outcomes } = await router(t, backEnd, family, seed);
      const sync = await KernelSync.start({ kernel, log: QUIET, general: options });
      t.teardown(() => sync.stop('keep'));
      t.is(sync.summary().ipv6Method, options.ipv6_subtrees ? 'subtrees' : 'rules');
      const text = (routes) =>
        [...routes]
          .filter(({ protocol }) => protocol === 4)
          .map(({ key, metric, type, gateway }) => [key, metric, type, gateway].join())
          .sort()
          .join();

      for (let count = 0; count < STEPS; count++) {
        const step = oracle.step();
        if ('ours' in step) sync.update([step.ours]);
        else t.deepEqual(await other.apply([step.foreign]), []);
        await waitFor('the news', () => text(sync.mirror.routes()) === text(oracle.foreign), { interval: 5 });
        await sync.settled();
        t.deepEqual(await outcomes(), oracle.outcomes(), `step ${count}`);
      }
      t.like(sync.summary().counters, { refusedOperations: 0, repairs: 0 });

      await sync.stop('clean');
      const { routes, rules } = await other.dump();
      t.deepEqual(
        [...routes, ...rules].filter(({ protocol }) => protocol === 42),
        [],
      );
      t.is(text(routes), text(oracle.foreign));
    });
  }

  test(`${title}: after every single operation the kernel answers as the model does`, async (t) => {
    const { kernel, oracle, outcomes } = await router(t, 'netlink', family, 1);
    const model = new KernelModel();
    const sync = await KernelSync.start({ kernel: model, log: QUIET, general: options });
    const operations: [KernelOperation, string[] | false][] = [];
    const record = (operation) =>
      operations.push([
        operation,
        !model.isStranded() && oracle.packets.map((packet) => outcomeOf(model.answer(packet))),
      ]);
    model.afterOperation = record;
    model.failed = [];
    for (let count = 0; count < STEPS; count++) {
      const step = oracle.step();
      if ('ours' in step) sync.update([step.ours]);
      else {
        const event = model.meddle(step.foreign);
        record(step.foreign);
        model.emit(event);
      }
    }
    await sync.stop('keep');

    for (const [count, [operation, expected]] of operations.entries()) {
      const refusal = model.failed.find((failure) => failure.operation === operation);
      t.is((await kernel.apply([operation]))[0]?.code, refusal?.code, `operation ${count}`);
      if (expected) t.deepEqual(await outcomes(), expected, `operation ${count}`);
    }
  });
}
