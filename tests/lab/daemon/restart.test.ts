import test, { type ExecutionContext } from 'ava';
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { BUNDLE, SADRD, startBabeld, startSadrd, waitFor, type SadrdOptions } from '../lib/index.ts';
import { testOnNode } from '../lib/test-on-node.ts';
import {
  A,
  allIsWell,
  B,
  BACK_ENDS,
  everywhere,
  hasLearned,
  neighbours,
  routes,
  section,
  startFlow,
  status,
  traces,
  twoNodes,
  twoRouters,
} from './support.ts';

const C = '2001:db8::c';

/** b - a - c, with IPv4 and a source route as well. */
async function transit(t: ExecutionContext, options: SadrdOptions) {
  const pair = await twoRouters(t, options);
  const { lab, a, b } = pair;
  const c = await lab.node('c');
  await lab.link(a, c);
  await b.address('lo', '192.0.2.2/32');
  await c.ip(`address add ${C}/128 dev lo`, 'address add 192.0.2.3/32 dev lo');
  const fromB = section('filter', {
    type: 'redistribute',
    local: 1,
    ip: '192.0.2.3/32',
    action: 'src-prefix 192.0.2.0/24',
  });
  const onC = await startSadrd(c, { config: fromB + everywhere() });
  await Promise.all([b.waitForPing(C, { from: B }), b.waitForPing('192.0.2.3', { from: '192.0.2.2' })]);
  return { ...pair, c, onC };
}

for (const kernel of BACK_ENDS) {
  test(`${kernel}: a restart and a crash of a transit router lose no packet`, async (t) => {
    const { b, onA, onB } = await transit(t, { kernel });
    const flows = await Promise.all([startFlow(b, C, B), startFlow(b, '192.0.2.3', '192.0.2.2')]);
    const before = await status(onA);
    const recovered = async () => {
      const installed = async () => (await routes(onA)).routes.filter((route) => route.installed).length;
      await waitFor('the routes to be learned again', async () => (await installed()) === 4);
      await Promise.all([allIsWell(onA), allIsWell(onB)]);
    };
    await onA.restart();
    await recovered();
    t.false(existsSync(join(onA.stateDir, 'keep-routes')));
    await onA.kill();
    await onA.start();
    await recovered();
    for (const flow of flows) t.deepEqual(await flow.lost(), []);
    t.like(await status(onA), { routerId: before.routerId, seqno: before.seqno });
  });
}

test('what is not learned again is swept after the grace time', async (t) => {
  const { a, b, onA } = await twoRouters(t, {
    config: section('general', { restart_grace: 1 }) + everywhere(),
  });
  await b.ip('route add blackhole 2001:db8:d::/48 proto static');
  await hasLearned(a, B, '2001:db8:d::/48');
  await onA.kill();
  await b.ip('route del blackhole 2001:db8:d::/48');
  await onA.start();
  t.true(await hasLearned(a, B));
});

for (const [name, general] of Object.entries({
  random: {},
  configured: { router_id: '02:00:00:00:00:00:00:0a' },
})) {
  test(`with no state or a damaged one, and a ${name} router-id, routes are accepted again`, async (t) => {
    const { a, b, onA } = await twoRouters(t, { config: section('general', general) + everywhere() });
    const state = join(onA.stateDir, 'state.json');
    for (const mishap of [() => rmSync(state), () => a.write('state/state.json', '{"format":1,"rou')]) {
      await onA.stop();
      await hasLearned(b);
      mishap();
      await onA.start();
      await hasLearned(b, A);
    }
    t.regex(onA.log, /starting afresh without .*state\.json: it is damaged/);
  });
}

test('a second daemon on the same socket refuses to start, and touches nothing', async (t) => {
  const { a, onA } = await twoRouters(t);
  const marker = a.write('state/keep-routes', '');
  for (const command of ['run', 'cleanup']) {
    const second = await a.attempt([...SADRD, command, '-c', onA.configFile, '--state-dir', onA.stateDir]);
    t.is(second.code, 1);
    t.regex(second.stderr, /another daemon is already listening on/);
  }
  t.true(existsSync(marker));
  t.false(existsSync(join(onA.stateDir, 'start-error')));
  t.is((await status(onA)).pid, onA.process.pid);
  t.true(await a.ping(B));
});

test('cleanup removes what a killed daemon left, also when the file has gone bad', async (t) => {
  const { a, onA } = await transit(t, { config: section('general', { kernel_priority: 77 }) + everywhere() });
  await onA.kill();
  t.regex(await traces(a), /lookup/);
  onA.writeConfig('nonsense');
  t.like(await onA.cli('cleanup', '--config', onA.configFile, '--state-dir', onA.stateDir), {
    code: 0,
    stderr: '',
  });
  t.is(await traces(a), '');
});

test('a pause longer than every timer does no harm', async (t) => {
  const config = everywhere({ hello_interval: 0.1 });
  const { a, b, onA, onB } = await twoRouters(t, { config }, { config });
  onA.process.signal('SIGSTOP');
  await waitFor('b to forget a', async () => (await neighbours(onB)).neighbours.length === 0);
  onA.process.signal('SIGCONT');
  await Promise.all([hasLearned(a, B), hasLearned(b, A)]);
  t.true(await allIsWell(onA));
});

testOnNode('an internal error is logged, and leaves the routes to the next process', async (t) => {
  const fault = "data:text/javascript,process.on('SIGWINCH', () => { throw new Error('planted') })";
  const { a, onA } = await twoRouters(t, { command: [process.execPath, '--import', fault, BUNDLE] });
  const { code, stderr } = await onA.process.stop('SIGWINCH');
  t.is(code, 1);
  t.regex(stderr, /error: internal error.*planted/);
  t.true(await a.ping(B));
  await onA.start();
  await onA.process.waitForOutput(/adopted 1 /);
});

test("babeld's signals neither kill it nor open Node's debugger", async (t) => {
  const { a, onA } = await twoRouters(t);
  for (const signal of ['SIGUSR1', 'SIGUSR2'] as const) onA.process.signal(signal);
  await onA.process.waitForOutput(/(1 neighbour, 1 route[^]*){2}/);
  t.is(await a.run('ss -Hltn'), '');
});

test('with authentication, and babeld as the neighbour, a restart loses no packet either', async (t) => {
  const { a, b } = await twoNodes(t);
  const [onA, babeld] = await Promise.all([
    startSadrd(a, { config: everywhere({ key: 'k' }) + section('key k', { value: 'c0ffee' }) }),
    startBabeld(
      b,
      'key id k type hmac-sha256 value c0ffee\ninterface to-a type wired hello-interval 0.5 key k',
    ),
  ]);
  await b.waitForPing(A, { from: B });
  const flow = await startFlow(b, A, B);
  await onA.restart();
  await waitFor("babeld's route", async () => (await routes(onA)).routes.some(({ installed }) => installed));
  t.like(await babeld.table('route'), [{ prefix: `${A}/128`, installed: 'yes' }]);
  t.deepEqual(await flow.lost(), []);
});

testOnNode('a wall clock that jumps by years changes no route and no neighbour', async (t) => {
  const jumping = 'data:text/javascript,let calls = 0; Date.now = () => 1e12 + (calls++ & 1) * 1e11';
  const config = everywhere({ hello_interval: 0.5 });
  const { a, onA, onB } = await twoRouters(
    t,
    { config, command: [process.execPath, '--import', jumping, BUNDLE] },
    { config },
  );
  const flow = await startFlow(a, B, A);
  for (const daemon of [onA, onB]) {
    await waitFor('eight Hellos', async () => (await neighbours(daemon)).neighbours[0].reach >> 8 === 0xff);
  }
  t.deepEqual(await flow.lost(), []);
  t.true((await status(onA)).uptime < 3600);
});
