import test from 'ava';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { ENGINE_VERSION } from '../../scripts/standalone/engine.ts';
import { buildStandalone } from '../../scripts/standalone/program.ts';
import { privateBytes } from '../bench/lib/proc.ts';
import {
  A,
  addRoutes,
  allIsWell,
  B,
  everywhere,
  routes,
  section,
  startFlow,
  status,
  twoRouters,
} from '../lab/daemon/support.ts';
import { ROOT, RUNTIMES, startSadrd, waitFor } from '../lab/lib/index.ts';

const [BINARY] = RUNTIMES.standalone;

test.before(() => buildStandalone('x86_64').then(() => undefined));

for (const cpu of ['x86_64', 'mips'] as const) {
  // The package's other files take about 10 kB, and twice that unpacked.
  test(`${cpu}: the binary fits a small flash`, async (t) => {
    const bytes = readFileSync(await buildStandalone(cpu));
    const sizes = { installed: bytes.length, packaged: gzipSync(bytes, { level: 9 }).length };
    t.true(sizes.installed < 1_950_000 && sizes.packaged < 880_000, JSON.stringify(sizes));
  });
}

test('the security page names the engine that is built in', (t) => {
  t.true(readFileSync(`${ROOT}/docs/security.md`, 'utf8').includes(`QuickJS ${ENGINE_VERSION}`));
});

test('Node and the binary hand a router over to each other with no packet lost', async (t) => {
  const { a, b, onA, onB } = await twoRouters(t, { command: RUNTIMES.node });
  const flow = await startFlow(b, A, B);
  const { routerId, seqno } = await status(onA);
  let running = onA;
  for (const command of [RUNTIMES.standalone, RUNTIMES.node]) {
    a.write('state/keep-routes', '');
    await running.stop();
    // With no PATH, the binary could not lean on another program.
    running = await startSadrd(a, { config: everywhere(), command: ['env', 'PATH=/nowhere', ...command] });
    await waitFor('the route', async () => (await routes(running)).routes.some(({ installed }) => installed));
    await Promise.all([allIsWell(running), allIsWell(onB)]);
    t.regex(running.log, /adopted 1 /);
    t.like(await status(running), { routerId, seqno });
  }
  t.deepEqual(await flow.lost(), []);
});

test('an address that is renewed again and again costs no memory', async (t) => {
  const { a, onA } = await twoRouters(t, { command: RUNTIMES.standalone });
  const renewals = Array.from(
    { length: 100 },
    (_, index) => `address replace 2001:db8:9::1/128 dev lo valid_lft 9000 preferred_lft ${5000 + index}`,
  );
  const memoryAfter = async (rounds: number) => {
    for (let round = 0; round < rounds; round++) {
      await a.ip(...renewals);
      await status(onA);
    }
    return privateBytes(onA.process.pid);
  };
  const before = await memoryAfter(10);
  const growth = (await memoryAfter(100)) - before;
  t.true(growth < 2 * 2 ** 20, `10,000 renewals took ${growth} bytes`);
});

test('out of memory, it says so and exits with its routes in place', async (t) => {
  const config = section('general', { max_routes: 100_000 }) + everywhere();
  const { a, b, onA } = await twoRouters(t, { config, command: ['prlimit', `--data=${12 << 20}`, BINARY] });
  await addRoutes(b, 20_000);
  await waitFor('the end', () => !onA.process.running);
  const { code, stderr } = await onA.process.exited;
  t.is(code, 1);
  t.regex(stderr, /out of memory; exiting, and leaving the routes for the next process\n$/);
  t.like(await a.routeGet(B), { dev: 'to-b' });
});
