import test from 'ava';
import { UNREACHABLE } from '../../../../src/ip/forwarding.ts';
import { toRouteKey } from '../../../../src/ip/route-key.ts';
import { KernelModel } from '../../fib/kernel-model.ts';
import { OPTIONS } from '../../fib/oracle.ts';
import { foreign, FROM, FROM6, PLAIN, start, until, via } from './rig.ts';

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
