import test from 'ava';
import { kernelRules } from '../../../../src/daemon/kernel/listing.ts';
import { toRouteKey } from '../../../../src/ip/route-key.ts';
import { manyRoutes } from '../../babel/rig.ts';
import { KernelModel } from '../../fib/kernel-model.ts';
import { METHODS, Oracle } from '../../fib/oracle.ts';
import { agreement, foreign, FROM, LINK, PLAIN, play, start, until, via } from './rig.ts';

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
}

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
