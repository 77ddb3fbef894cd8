import test from 'ava';
import { explain, kernelRouteReport, kernelRules } from '../../../../src/daemon/kernel/listing.ts';
import { toAddress } from '../../../../src/ip/address.ts';
import { UNREACHABLE } from '../../../../src/ip/forwarding.ts';
import { toPrefix } from '../../../../src/ip/prefix.ts';
import { toRouteKey } from '../../../../src/ip/route-key.ts';
import { KernelModel } from '../../fib/kernel-model.ts';
import { METHODS, Oracle } from '../../fib/oracle.ts';
import { agreement, foreign, FROM, PLAIN, play, start, via } from './rig.ts';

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
