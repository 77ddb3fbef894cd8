import test from 'ava';
import { connect } from 'node:net';
import { BUNDLE, Lab, Sadrd, startSadrd, waitFor } from '../lib/index.ts';
import {
  A,
  addRoutes,
  allIsWell,
  B,
  everywhere,
  hasLearned,
  learned,
  linesOf,
  problem,
  routes,
  section,
  startFlow,
  status,
  twoNodes,
  twoRouters,
} from './support.ts';

const SENDER = new URL('sender.ts', import.meta.url);
const limited = (limits: Record<string, number>) => section('general', limits) + everywhere();

test('a burst of 2,000 packets is read to the last', async (t) => {
  const { a, b } = await twoNodes(t);
  const onA = await startSadrd(a, { config: everywhere() });
  await allIsWell(onA);
  await b.script(SENDER, ['to-a', 'padding', '2000']).succeeded();
  const overruns = Number(/Udp6RcvbufErrors\s+(\d+)/.exec(await a.run('cat /proc/net/snmp6'))?.[1]);
  // With a small net.core.rmem_max, only the scheduler decides; then every loss must be the kernel's.
  const roomy = /rb(\d+)/.exec(await a.run('ss -Hlunm'))?.[1] === String(8 * 1024 * 1024);
  const expected = roomy ? 2000 : 2000 - overruns;
  await waitFor('every packet', async () => (await status(onA)).counters.packetsReceived === expected);
  t.is((await status(onA)).counters.queueDrops, 0);
});

test('a flood of damaged packets adds a few lines to the log, and routing goes on', async (t) => {
  const { lab, a, b, onA } = await twoRouters(t);
  const noisy = await lab.node('noisy');
  await lab.link(a, noisy);
  const flow = await startFlow(b, A, B);
  await onA.process.waitForOutput(/to-noisy is up/);
  const before = onA.log.length;
  await noisy.script(SENDER, ['to-a', 'damaged', '10000']).succeeded();
  await waitFor('the count', async () => (await status(onA)).counters.dropped.malformed > 100);
  t.deepEqual(await flow.lost(), []);
  t.deepEqual(await learned(a), [B]);
  t.regex(onA.log, /ignoring packets from .* on to-noisy: they are damaged/);
  t.true(linesOf(onA.log.slice(before), /./).length < 10);
});

test('past max_routes: one line, a counter, and what worked still works; a reload lifts it', async (t) => {
  const { a, b, onA } = await twoRouters(
    t,
    { config: limited({ max_routes: 10 }) },
    { config: everywhere({ update_interval: 1 }) },
  );
  await addRoutes(b, 50);
  t.is((await problem(onA, 'limit')).subject, 'max_routes');
  t.regex(await onA.text('status'), /max_routes +10 +10 +\d+/);
  t.true(await a.ping(B));
  t.is(linesOf(onA.log, /max_routes/).length, 1);
  await onA.reload(limited({ max_routes: 100 }));
  await waitFor('all the routes', async () => (await learned(a)).length === 51);
  await allIsWell(onA);
});

test('past max_neighbours, the newcomer is refused', async (t) => {
  const { lab, a, onA } = await twoRouters(t, { config: limited({ max_neighbours: 1 }) });
  const c = await lab.node('c');
  await Promise.all([
    lab.link(a, c),
    c.address('lo', '2001:db8::c/128'),
    startSadrd(c, { config: everywhere() }),
  ]);
  t.is((await problem(onA, 'limit')).subject, 'max_neighbours');
  t.true(await hasLearned(a, B));
});

test('a large table is listed whole, a stalled listing holds nobody up, and a slow monitor is dropped', async (t) => {
  const { a, b, onA } = await twoRouters(t, { config: limited({ max_control_backlog: 50_000 }) });
  const dial = (request: string) => {
    const socket = connect(onA.socket).on('error', () => undefined);
    t.teardown(() => void socket.destroy());
    socket.write(`${request}\n`);
    return waitFor('an answer', () => socket.read(1));
  };
  await dial('monitor');
  await addRoutes(b, 5000);
  await waitFor('all the routes', async () => (await status(onA)).counts.selectedRoutes === 5001);
  await onA.process.waitForOutput(/dropped a client: it reads too slowly/);
  t.like(
    (await status(onA)).limits.find(({ option }) => option === 'max_control_backlog'),
    { refused: 1 },
  );

  await dial('routes');
  t.like(await routes(onA, { offset: 5001, limit: 7 }), {
    total: 5002,
    routes: [{ destination: '2001:db8:100:1387::/64' }],
  });
  t.is((await onA.text('routes')).split('\n').length, 5004);
  const piped = `{ "$0" "$1" routes --socket "$2"; echo "exit $?" >&2; } | head -n 1`;
  t.like(await a.attempt(['sh', '-c', piped, process.execPath, BUNDLE, onA.socket]), { stderr: 'exit 0\n' });
});

test('a client too many is told so', async (t) => {
  const { a } = await twoNodes(t);
  const onA = await startSadrd(a, { config: limited({ max_control_clients: 1 }) });
  const holder = await waitFor('the one place', async () => {
    const socket = connect(onA.socket)
      .setEncoding('utf8')
      .on('error', () => undefined);
    socket.write('monitor\n');
    const line = await new Promise((resolve) => socket.once('data', resolve).once('close', resolve));
    return String(line).includes('start') && socket;
  });
  t.like(await onA.cli('status'), {
    code: 1,
    stderr: 'sadrd: too many clients (max_control_clients is 1)\n',
  });
  holder.destroy();
  await allIsWell(onA);
});

test('with /proc/sys read-only it runs, and names each setting that is wrong', async (t) => {
  const lab = await Lab.create(t);
  const [a, b] = await Promise.all([lab.node('a', { forwarding: false }), lab.node('b')]);
  await Promise.all([
    lab.link(a, b),
    b.address('lo', `${B}/128`),
    a.sysctl('net/ipv4/conf/all/forwarding', 1),
  ]);
  await a.sysctl('net/ipv4/conf/to-b/rp_filter', 1);
  const readOnly = 'mount --bind /proc/sys /proc/sys && mount -o remount,bind,ro /proc/sys && exec "$@"';
  const command = ['unshare', '--mount', 'sh', '-c', readOnly, 'sh', process.execPath, BUNDLE];
  const [onA] = await Promise.all([
    startSadrd(a, { config: everywhere(), command }),
    startSadrd(b, { config: everywhere() }),
  ]);
  await hasLearned(a, B);
  const wrong = ['net.ipv6.conf.all.forwarding', 'net.ipv4.conf.to-b.rp_filter'];
  t.deepEqual(
    (await status(onA)).problems.filter(({ code }) => code === 'sysctl').map(({ subject }) => subject),
    wrong,
  );
  t.is(linesOf(onA.log, /read-only/).length, 2);
  const health = await onA.cli('health');
  t.is(health.code, 1);
  t.is(linesOf(health.stdout, /read-only/).length, 2);
  await Promise.all([
    a.sysctl('net/ipv6/conf/all/forwarding', 1),
    a.sysctl('net/ipv4/conf/to-b/rp_filter', 0),
  ]);
  await allIsWell(onA);
});

test('without CAP_NET_ADMIN it does not start, and says what it needs', async (t) => {
  const { a } = await twoNodes(t);
  const command = ['setpriv', '--bounding-set=-all', '--inh-caps=-all', process.execPath, BUNDLE];
  const { code, stderr } = await new Sadrd(a, { config: everywhere(), command }).launch().exited;
  t.is(code, 1);
  t.regex(stderr, /needs CAP_NET_ADMIN/);
});
