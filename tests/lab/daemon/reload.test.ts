import test from 'ava';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Sadrd, startSadrd, waitFor } from '../lib/index.ts';
import {
  A,
  allIsWell,
  B,
  everywhere,
  hasLearned,
  linesOf,
  neighbours,
  problem,
  reload,
  routes,
  section,
  startFlow,
  STATIC_ROUTES,
  status,
  traces,
  twoNodes,
  twoRouters,
} from './support.ts';

const deny = (type: string, ip: string) => section('filter', { type, ip, action: 'deny' });

test('a reload drops nothing that it does not concern', async (t) => {
  const only = (...names: string[]) =>
    names.map((ifname) => section('interface', { ifname })).join('') + STATIC_ROUTES;
  const { lab, a, b, onA, onB } = await twoRouters(t, { config: only('to-b') });
  const c = await lab.node('c');
  await Promise.all([lab.link(a, c), c.address('lo', '2001:db8::c/128')]);
  await startSadrd(c, { config: everywhere() });
  const flow = await startFlow(b, A, B);

  await onA.reload(only('to-b', 'to-c'));
  await hasLearned(b, A, '2001:db8::c');
  onA.writeConfig(only('to-b') + section('interface', { ifname: 'to-b', hello_interval: 1, rxcost: 200 }));
  onA.process.signal('SIGHUP');
  await Promise.all([hasLearned(b, A), hasLearned(c)]);
  await waitFor('the new cost', async () => (await neighbours(onB)).neighbours[0]?.cost === 200);
  await onA.reload(section('general', { kernel_priority: 2000 }) + only('to-b'));
  await waitFor(
    'the new metric',
    async () => (await a.routes(6, `${B}/128`)).map(({ metric }) => metric).join() === '2000',
  );

  t.deepEqual(await flow.lost(), []);
  t.deepEqual(linesOf(onB.log, /is gone/), []);
});

test('reloaded filters give what a fresh start with them gives', async (t) => {
  const { a, b, onA } = await twoRouters(t);
  const [one, two, three] = ['2001:db8:1::/48', '2001:db8:2::/48', '2001:db8:3::/48'];
  await b.ip(...[one, two].map((prefix) => `route add blackhole ${prefix} proto static`));
  await a.ip(`route add blackhole ${three} proto static`);
  await Promise.all([hasLearned(a, B, one, two), hasLearned(b, A, three)]);
  const view = async () =>
    (await routes(onA, { selected: true })).routes.map((it) => `${it.destination} ${it.metric}`).join();

  const dearer = section('filter', { type: 'in', ip: two, action: 'metric 100' });
  await onA.reload(deny('in', one) + dearer + deny('out', three) + everywhere());
  await Promise.all([hasLearned(a, B, two), hasLearned(b, A)]);
  await waitFor('the dearer route', async () => (await view()).includes(`${two} 196`));
  const reloaded = await view();
  await onA.stop();
  await onA.start();
  await waitFor('the same view', async () => (await view()) === reloaded);

  await onA.reload(everywhere());
  t.deepEqual(await Promise.all([hasLearned(a, B, one, two), hasLearned(b, A, three)]), [true, true]);
});

test('a reload that fails in any way changes nothing, and status says why', async (t) => {
  const { a, onA } = await twoRouters(t);
  const change = deny('in', B) + everywhere();
  onA.writeConfig(change + section('interface', { rxcots: 1, hello_interval: 'soon' }));
  t.regex((await problem(onA, 'config-broken')).message, /will not start from the saved file.*rxcots/);
  const { code, stderr } = await onA.cli('reload');
  t.is(code, 1);
  t.regex(stderr, /sadrd\.uci:11: unknown option 'rxcots'.*\n.*sadrd\.uci:12: .*hello_interval/);
  t.regex((await problem(onA, 'reload-refused')).message, /rxcots.*and 1 more.*will not start/);

  const refusal = async (general: Record<string, string | number>) =>
    (await reload(onA, section('general', general) + change)).errors.join();
  t.regex(await refusal({ router_id: '02:00:00:00:00:00:00:01' }), /router_id cannot change .* restart/);
  t.regex(await refusal({ local_port: 33123, local_path: onA.configFile }), /local_path .* is not a socket/);
  t.is(await a.run('ss -Hltn'), '');
  rmSync(onA.configFile);
  t.regex((await onA.cli('reload')).stderr, /cannot be read: no such file/);
  t.like(await status(onA), { lastReload: { attempt: 4, ok: false }, counters: { failedReloads: 4 } });
  t.true(await a.ping(B));

  t.true((await reload(onA, change)).ok);
  await hasLearned(a);
  await allIsWell(onA);
});

test('log_level changes by reload, and debug tells of routes', async (t) => {
  const { b, onA } = await twoRouters(t);
  t.notRegex(onA.log, /debug/);
  await onA.reload(section('general', { log_level: 'debug' }) + everywhere());
  await b.ip('route add blackhole 2001:db8:d::/48 proto static');
  await onA.process.waitForOutput(/debug: route 2001:db8:d::\/48 is via fe80\S+ on to-b\n/);
});

test('the group and the port change by reload', async (t) => {
  const { a, b, onA, onB } = await twoRouters(t);
  const moved = section('general', { protocol_group: 'ff02::1:7', protocol_port: 6697 }) + everywhere();
  await onA.reload(moved);
  await Promise.all([hasLearned(a), hasLearned(b)]);
  await onB.reload(moved);
  await Promise.all([hasLearned(a, B), hasLearned(b, A)]);
  t.notRegex(await a.run('ss -Hlun'), /:6696/);
});

test('a bad file never starts the daemon, and its faults are kept for the ubus object', async (t) => {
  const { a } = await twoNodes(t);
  const daemon = new Sadrd(a, { config: section('interface', { ifname: 'to-b', rxcost: 0 }) });
  const { code, stderr } = await daemon.launch().exited;
  t.is(code, 1);
  t.regex(stderr, /sadrd\.uci:3: .*rxcost/);
  const record = join(daemon.stateDir, 'start-error');
  t.regex(readFileSync(record, 'utf8'), /^\S+sadrd\.uci:3: [^\n]*\n$/);
  t.false(existsSync(daemon.socket));
  t.is(await traces(a), '');
  daemon.writeConfig(everywhere());
  await status(await daemon.start());
  t.false(existsSync(record));
});
