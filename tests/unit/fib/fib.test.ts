import test from 'ava';
import { fibSettings } from '../../../src/daemon/kernel/settings.ts';
import { adoptRoutes } from '../../../src/fib/adopt.ts';
import { Fib } from '../../../src/fib/fib.ts';
import { KernelMirror } from '../../../src/fib/kernel-mirror.ts';
import { Ownership } from '../../../src/fib/ownership.ts';
import { reconcile } from '../../../src/fib/reconcile.ts';
import { WantedRoutes } from '../../../src/fib/wanted-routes.ts';
import { formatAddress, toAddress } from '../../../src/ip/address.ts';
import { UNREACHABLE } from '../../../src/ip/forwarding.ts';
import { formatPrefix, toPrefix } from '../../../src/ip/prefix.ts';
import { formatRouteKey, keyDestination, toRouteKey } from '../../../src/ip/route-key.ts';
import { KernelModel } from './kernel-model.ts';
import { METHODS, OPTIONS, Oracle, outcomeOf, type Step } from './oracle.ts';

const VIA = { type: 'unicast', ifindex: 2, gateway: toAddress('fe80::1') } as const;

/** A Fib joined to the kernel model with nothing in between. */
class Rig {
  readonly kernel = new KernelModel();
  readonly mirror = new KernelMirror();
  readonly wanted = new WantedRoutes();
  readonly fib: Fib;

  constructor(options = {}) {
    this.fib = new Fib(fibSettings({ ...OPTIONS, ...options }, true), this.wanted, this.mirror);
  }

  /** Carries out the step itself, and returns the operations that the Fib answers with. */
  begin(step: Step) {
    if ('ours' in step) {
      this.wanted.learn(step.ours.key, step.ours.forwarding);
      this.fib.routeChanged(step.ours.key);
    } else {
      const event = this.kernel.meddle(step.foreign);
      const routes = this.kernel.routes.filter((route) => route.protocol !== 42);
      const rules = this.kernel.rules.filter((rule) => rule.protocol !== 42);
      this.mirror.replace({ links: [], addresses: [], routes, rules });
      if (event.type === 'route') this.fib.foreignChanged(event.route);
    }
    return this.fib.takeOperations();
  }

  /** Returns the operations as text. */
  set(key: string, forwarding?) {
    const operations = this.begin({ ours: { key: toRouteKey(key), forwarding } });
    void this.kernel.apply(operations);
    return operations.map(describe);
  }

  async held() {
    return new Ownership(this.fib.settings).split(await this.kernel.dump()).held;
  }
}

function describe(operation) {
  if (operation.rule) {
    const { priority, source, table } = operation.rule;
    return `${operation.type} ${priority} from ${formatPrefix(source)} table ${table}`;
  }
  const { type, key, table } = operation.route;
  return `${operation.type} ${type} ${formatRouteKey(key)} table ${table}`;
}

for (const { title, family, options } of METHODS) {
  test(`${title}: after every operation each packet goes the old way or the new, and in the end the new`, async (t) => {
    let operations = 0;
    for (let seed = 1; seed <= Number(process.env.FIB_SEEDS ?? 24); seed++) {
      const oracle = new Oracle(family, seed);
      const rig = new Rig(options);
      const outcomes = () => oracle.packets.map((packet) => outcomeOf(rig.kernel.answer(packet)));
      for (let count = 0; count < 120; count++) {
        const step = oracle.step();
        const pending = rig.begin(step);
        // The kernel has the oracle's old answers here, unless another program has just changed them.
        const [before, after] = [outcomes(), oracle.outcomes()];
        const check = (allowed: string[][], when: string) => {
          const now = outcomes();
          const wrong = now.findIndex((outcome, at) => allowed.every((way) => way[at] !== outcome));
          if (wrong < 0) return;
          const { destination, source } = oracle.packets[wrong];
          const packet = `${formatAddress(destination)} from ${formatAddress(source)}`;
          t.fail(
            `seed ${seed}, step ${count}, ${when}: ${packet} goes to ${now[wrong]}, not ${after[wrong]}`,
          );
        };
        rig.kernel.afterOperation = (operation) => {
          check([before, after], `after ${describe(operation)}`);
          // Only a plain route's deletion, or another program's doing, may strand a destination for a moment.
          const excused = 'foreign' in step || describe(operation).match(/^delete-route \S+ \S+ table/);
          if (!excused && rig.kernel.isStranded()) t.fail(`seed ${seed}, step ${count}: stranded`);
        };
        const failures = await rig.kernel.apply(pending);
        check([after], 'at the end');
        t.false(rig.kernel.isStranded(), `seed ${seed}, step ${count}`);
        operations += pending.length;
        // Only when another program has overwritten our route is there nothing to delete.
        t.deepEqual(
          failures.filter(({ code }) => 'ours' in step || code !== 'ESRCH'),
          [],
        );
        t.deepEqual(reconcile(await rig.held(), rig.fib.entries(), rig.fib.rules()), []);
      }
      t.true(oracle.foreign.every((route) => rig.kernel.routes.includes(route)));
      t.true((await rig.held()).routes.every((route) => rig.fib.wantsRoute(route)));

      rig.kernel.afterOperation = () => undefined;
      for (const key of oracle.ours.keys())
        await rig.kernel.apply(rig.begin({ ours: { key, forwarding: undefined } }));
      for (const route of oracle.foreign)
        await rig.kernel.apply(rig.begin({ foreign: { type: 'delete-route', route } }));
      t.deepEqual([rig.kernel.marked(), rig.fib.used('sourceTables'), rig.fib.used('throws')], [[], 0, 0]);
    }
    t.true(operations > 2000);
  });

  test(`${title}: a new process adopts any state as it is`, async (t) => {
    for (let seed = 1; seed <= 60; seed++) {
      const oracle = new Oracle(family, seed);
      const rig = new Rig(options);
      for (let count = 0; count < 60; count++) await rig.kernel.apply(rig.begin(oracle.step()));
      const held = await rig.held();
      const adopted = adoptRoutes(held, rig.fib.settings, rig.mirror);
      const heir = new Fib(rig.fib.settings, new WantedRoutes(adopted), rig.mirror, held);
      // A lone route from a source half that repeats the plain one cannot be told from a half, and does nothing.
      const ambiguous = [...oracle.ours.keys()].filter(
        (key) => formatRouteKey(key).endsWith('/1') && !adopted.has(key),
      );
      const needless = ambiguous.map((key) => ` ${formatPrefix(keyDestination(key))} from `);
      const operations = reconcile(held, heir.entries(), heir.rules());
      t.deepEqual(
        operations.map(describe).filter((text) => !needless.some((halves) => text.includes(halves))),
        [],
        `seed ${seed}`,
      );
      await rig.kernel.apply(operations);
      t.deepEqual(
        oracle.packets.map((packet) => outcomeOf(rig.kernel.answer(packet))),
        oracle.outcomes(),
      );
      t.deepEqual(
        [...adopted.keys()].filter((key) => !oracle.ours.has(key)),
        [],
        `seed ${seed}`,
      );
    }
  });
}

test('the model hides a plain route as Linux does, and the halves bring it back', (t) => {
  const rig = new Rig();
  rig.set('2001:db8:d::/48', VIA);
  rig.set('2001:db8:d::/48 from 2001:db8:1::/48', UNREACHABLE);
  const packet = { destination: toAddress('2001:db8:d::1'), source: toAddress('2001:db8:3::1') };
  t.is(outcomeOf(rig.kernel.answer(packet)), 'fe80::1');
  t.is(outcomeOf(rig.kernel.answer({ destination: packet.destination })), 'fe80::1');
  rig.kernel.routes = rig.kernel.routes.filter(({ key }) => !formatRouteKey(key).endsWith('/1'));
  t.is(outcomeOf(rig.kernel.answer(packet)), 'ENETUNREACH');
});

test('a source route is written again when a deletion at its destination would strand it', (t) => {
  const rig = new Rig();
  const [a, b] = ['a', 'b'].map((isp) => `2001:db8:d::/48 from 2001:db8:${isp}::/48`);
  for (const key of ['2001:db8:d::/64', a, b]) rig.set(key, VIA);
  t.deepEqual(rig.set(b), [`replace-route unicast ${a} table 254`, `delete-route unicast ${b} table 254`]);
  rig.set('2001:db8:d::/48', VIA);
  t.deepEqual(rig.set('2001:db8:d::/48').slice(-2), [
    'delete-route unicast 2001:db8:d::/48 table 254',
    `replace-route unicast ${a} table 254`,
  ]);
});

test('with no source-specific route, a change is one operation and there is no rule', (t) => {
  const rig = new Rig({ ipv6_subtrees: false });
  for (const key of ['0.0.0.0/0', '192.0.2.0/24', '::/0', '2001:db8::/32']) {
    t.deepEqual(rig.set(key, VIA), [`add-route unicast ${key} table 254`]);
  }
  t.deepEqual(rig.set('192.0.2.0/24', UNREACHABLE), ['replace-route unreachable 192.0.2.0/24 table 254']);
  t.deepEqual(rig.set('192.0.2.0/24', UNREACHABLE), []);
});

test('a table is complete before its rule, a change of next hop touches no conflict zone', (t) => {
  const rig = new Rig();
  rig.set('198.51.100.0/24', VIA);
  t.deepEqual(rig.set('0.0.0.0/0 from 192.0.2.0/24', VIA), [
    'add-route throw 198.51.100.0/24 table 42000',
    'add-route unicast 0.0.0.0/0 table 42000',
    'add-rule 30008 from 192.0.2.0/24 table 42000',
  ]);
  t.is(rig.set('198.51.100.0/24', { ...VIA, ifindex: 3 }).length, 1);
  t.is(rig.set('0.0.0.0/0 from 192.0.2.0/24', { ...VIA, ifindex: 3 }).length, 1);
  t.is(rig.set('0.0.0.0/0 from 192.0.2.0/24')[0], 'delete-rule 30008 from 192.0.2.0/24 table 42000');
});

test('tables skip those of other programs and the reserved ones, and are used again when free', (t) => {
  const rig = new Rig({ first_table_number: 251, first_rule_priority: 100 });
  const route = {
    key: toRouteKey('0.0.0.0/0'),
    table: 251,
    metric: 0,
    protocol: 3,
    type: 'prohibit',
  } as const;
  rig.begin({ foreign: { type: 'add-route', route } });
  const rule = { priority: 1001, source: toPrefix('0.0.0.0/0'), table: 256, protocol: 0 };
  rig.begin({ foreign: { type: 'add-rule', rule } });
  t.is(rig.set('0.0.0.0/0 from 192.0.2.1/32', VIA)[1], 'add-rule 100 from 192.0.2.1/32 table 252');
  t.is(rig.set('0.0.0.0/0 from 192.0.2.2/32', VIA)[1], 'add-rule 100 from 192.0.2.2/32 table 257');
  rig.set('0.0.0.0/0 from 192.0.2.1/32');
  t.is(rig.set('0.0.0.0/0 from 192.0.2.0/24', VIA)[1], 'add-rule 108 from 192.0.2.0/24 table 252');
});

test('past the limit a source waits, and gets the next table that is freed', (t) => {
  const rig = new Rig({ max_source_tables: 2000 });
  const key = (index: number) => `0.0.0.0/0 from 10.0.${index >> 8}.${index & 255}/32`;
  for (let index = 0; index < 2000; index++)
    rig.begin({ ours: { key: toRouteKey(key(index)), forwarding: VIA } });
  t.is(new Set(rig.fib.rules().map(({ table }) => table)).size, 2000);
  for (const late of [2000, 2001]) t.deepEqual(rig.set(key(late), VIA), []);
  t.deepEqual(rig.fib.placementOf(toRouteKey(key(2000))), { type: 'over-limit', limit: 'sourceTables' });
  t.is(rig.set('198.51.100.0/24 from 10.0.0.5/32', VIA).length, 1);
  t.deepEqual(rig.set(key(2000)), []);
  t.is(rig.set(key(7)).at(-1), 'add-rule 30000 from 10.0.7.209/32 table 42007');
});

test('past the limit on throws, only new routes that could need more wait', (t) => {
  const rig = new Rig({ max_conflict_routes: 2 });
  for (const key of ['10.0.0.0/8 from 192.0.2.0/24', '10.0.1.0/24', '10.0.2.0/24']) rig.set(key, VIA);
  t.deepEqual(rig.set('10.0.3.0/24', VIA), []);
  t.deepEqual(rig.set('10.0.0.0/8 from 203.0.113.0/24', VIA), []);
  t.is(rig.set('198.51.100.0/24', VIA).length, 1);
  t.is(rig.set('10.0.2.0/24', UNREACHABLE).length, 1);
  t.deepEqual(rig.set('10.0.2.0/24').slice(2), [
    'add-route unicast 10.0.3.0/24 table 254',
    'add-route throw 10.0.3.0/24 table 42000',
  ]);
  t.is(rig.fib.placementOf(toRouteKey('10.0.0.0/8 from 203.0.113.0/24')).type, 'over-limit');
});

for (const { title, family, options } of METHODS.filter((method) => method.title.endsWith('rules'))) {
  test(`${title}: under tight limits the routes that are in still give destination-first order`, async (t) => {
    let refusals = 0;
    for (let seed = 2; seed <= 7; seed++) {
      const oracle = new Oracle(family, seed);
      const rig = new Rig({ ...options, max_source_tables: 3, max_conflict_routes: 4 });
      for (let count = 0; count < 100; count++) {
        await rig.kernel.apply(rig.begin(oracle.step()));
        const out = [...oracle.ours.keys()].filter((key) => rig.fib.placementOf(key).type === 'over-limit');
        refusals += out.length;
        const outcomes = oracle.packets.map((packet) => outcomeOf(rig.kernel.answer(packet)));
        t.is(`${outcomes}`, `${oracle.outcomes(out)}`, `seed ${seed}, step ${count}`);
        t.true(
          out.every((key) => rig.fib.limitOn(key)),
          `seed ${seed}, step ${count}: none waits in vain`,
        );
      }
    }
    t.true(refusals > 100);
  });
}

test("an install filter's table takes the route, its hold and its halves", (t) => {
  const rig = new Rig();
  rig.set('2001:db8:d::/48', VIA);
  t.deepEqual(rig.set('2001:db8:d::/48', { ...VIA, table: 7 }), [
    'add-route unicast 2001:db8:d::/48 table 7',
    'delete-route unicast 2001:db8:d::/48 table 254',
  ]);
  t.deepEqual(rig.set('2001:db8:d::/48', UNREACHABLE), ['replace-route unreachable 2001:db8:d::/48 table 7']);
  rig.set('2001:db8:d::/48 from 2001:db8:a::/48', { ...VIA, table: 7 });
  t.deepEqual(
    rig.kernel.routes.map(({ table }) => table),
    [7, 7, 7, 7],
  );
  rig.set('2001:db8:d::/48');
  rig.set('2001:db8:d::/48 from 2001:db8:a::/48');
  t.deepEqual(rig.kernel.routes, []);
  t.deepEqual(rig.set('0.0.0.0/0 from 192.0.2.0/24', { ...VIA, table: 7 }), []);
  t.is(rig.fib.placementOf(toRouteKey('0.0.0.0/0 from 192.0.2.0/24')).type, 'needs-subtrees');
});

test("with another export table, main's connected routes still keep their place", (t) => {
  const rig = new Rig({ export_table: 100 });
  const lan = {
    key: toRouteKey('192.0.2.0/24'),
    table: 254,
    metric: 0,
    protocol: 2,
    type: 'unicast',
    ifindex: 3,
  } as const;
  rig.begin({ foreign: { type: 'add-route', route: lan } });
  const prefSrc = toAddress('192.0.2.1');
  t.deepEqual(rig.set('198.51.100.0/24', { ...VIA, prefSrc }), [
    'add-route unicast 198.51.100.0/24 table 100',
  ]);
  t.is(rig.kernel.routes.at(-1).prefSrc, prefSrc);
  t.deepEqual(rig.set('0.0.0.0/0 from 192.0.2.0/24', VIA).slice(0, 2), [
    'add-route throw 192.0.2.0/24 table 42000',
    'add-route throw 198.51.100.0/24 table 42000',
  ]);
});
