import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { KernelSync } from '../../src/daemon/kernel/sync.ts';
import { toAddress, type Family } from '../../src/ip/address.ts';
import { prefixFromBytes } from '../../src/ip/prefix.ts';
import { routeKey, type RouteKey } from '../../src/ip/route-key.ts';
import { waitFor } from '../lab/lib/index.ts';
import { seeded } from '../sim/random.ts';
import { KernelModel } from '../unit/fib/kernel-model.ts';
import { METHODS, QUIET } from '../unit/fib/oracle.ts';
import { chain, CONTENDERS, inLab } from './lib/contenders.ts';
import { figure, inTurn, median, row, times } from './lib/figures.ts';
import { ipv6RouteCount } from './lib/proc.ts';
import { randomRoutes } from './lib/table.ts';

const SIZES = [1000, 10_000, 100_000];
const FLUSHED = [10, 10_000];
const SAMPLE = 2000;
const ROUNDS = 9;
const [FIRST, SECOND] = ['fe80::1', 'fe80::2'].map(
  (gateway) => ({ type: 'unicast', ifindex: 2, gateway: toAddress(gateway) }) as const,
);

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

async function bytesInUse() {
  collectGarbage();
  // Typed arrays are freed in the background, and finished calls let go of their variables at the next turn.
  await sleep(100);
  collectGarbage();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

function sourceOf(family: Family, index: number) {
  return prefixFromBytes(
    family,
    family === 4 ? 28 : 48,
    family === 4 ? [192, 0, 2, 16 * index] : [32, 1, 13, 184, 0, index],
  );
}

/** Distinct destinations in random order, each from one of sixteen sources, but every `plainEvery`th plain. */
function randomKeys(family: Family, count: number, plainEvery: number): RouteKey[] {
  const { below } = seeded(count);
  const numbers = new Set<number>();
  while (numbers.size < count) numbers.add(below(1 << 24));
  return [...numbers].map((number, index) => {
    const octets = [number >> 16, (number >> 8) & 255, number & 255];
    const destination =
      family === 4
        ? prefixFromBytes(4, 32, [10, ...octets])
        : prefixFromBytes(6, 64, [32, 1, 13, 184, 1, ...octets]);
    return routeKey(
      destination,
      index % plainEvery === plainEvery - 1 ? undefined : sourceOf(family, below(16)),
    );
  });
}

/** The kernel takes everything and keeps nothing: the bulk benchmark measures the real one. */
function emptySync(general) {
  const kernel = Object.assign(new KernelModel(), { apply: async () => [] });
  return KernelSync.start({ kernel, log: QUIET, general });
}

/** In milliseconds. */
async function timeToSet(sync: KernelSync, keys: readonly RouteKey[], forwarding, batch: number) {
  const start = performance.now();
  for (let at = 0; at < keys.length; at += batch) {
    sync.update(keys.slice(at, at + batch).map((key) => ({ key, forwarding })));
    if (at % 1000 === 0) await sync.settled();
  }
  await sync.settled();
  return performance.now() - start;
}

/** Microseconds to add, change and remove one route, among routes that include two source-specific defaults. */
async function oneChange(family: Family, options, size: number) {
  const sync = await emptySync(options);
  const keys = randomKeys(family, size + SAMPLE, 4);
  const defaults = times(2, (index) => routeKey(prefixFromBytes(family, 0, []), sourceOf(family, index)));
  await timeToSet(sync, [...defaults, ...keys.slice(SAMPLE)], FIRST, 500);
  const rounds: number[][] = [[], [], []];
  for (let round = 0; round < ROUNDS; round++) {
    for (const [kind, forwarding] of [FIRST, SECOND, undefined].entries()) {
      rounds[kind].push((1000 * (await timeToSet(sync, keys.slice(0, SAMPLE), forwarding, 1))) / SAMPLE);
    }
  }
  await sync.stop('keep');
  return rounds.map(median);
}

async function wholeTable(family: Family, options, size: number) {
  const keys = randomKeys(family, size, Infinity);
  const sync = await emptySync(options);
  const before = await bytesInUse();
  const milliseconds = await timeToSet(sync, keys, FIRST, 500);
  const bytes = ((await bytesInUse()) - before) / keys.length;
  await sync.stop('keep');
  return [`${figure(milliseconds)} ms`, `${figure(bytes)} bytes a route`];
}

/** Milliseconds from the end of `ip route flush` until a daemon has put every route back. */
function healing(name: keyof typeof CONTENDERS, count: number) {
  return inLab(async (lab) => {
    const lineUp = () => CONTENDERS[name];
    const { nodes, daemons } = await chain(lab, { length: 2, ring: false }, lineUp, {
      0: randomRoutes(count),
    });
    const whole = ipv6RouteCount(nodes[1]) + count;
    const filled = () => waitFor('every route', () => ipv6RouteCount(nodes[1]) >= whole, { interval: 2 });
    for (const daemon of daemons) daemon.launch();
    const rounds = await inTurn(3, async () => {
      await filled();
      await sleep(2500);
      await nodes[1].run('ip -6 route flush proto babel');
      const start = performance.now();
      await filled();
      return performance.now() - start;
    });
    return `${figure(median(rounds))} ms`;
  });
}

export async function run() {
  console.log('\nFrom one route change to its kernel operations, in microseconds: add, change, remove');
  row('routes in the table', ...SIZES.map(String));
  for (const { title, family, options } of METHODS) {
    const cells: string[] = [];
    await oneChange(family, options, SIZES[0]);
    for (const size of SIZES) cells.push((await oneChange(family, options, size)).map(figure).join(', '));
    row(title, ...cells);
  }
  console.log('\n100,000 source-specific routes in random order, as far as their kernel operations');
  for (const { title, family, options } of METHODS)
    row(title, ...(await wholeTable(family, options, 100_000)));

  console.log('\nFrom `ip route flush proto babel` until every route is back');
  row('routes in the table', ...FLUSHED.map(String));
  for (const name of ['sadrd', 'sadrd on ip'] as const) {
    const cells: string[] = [];
    for (const count of FLUSHED) cells.push(await healing(name, count));
    row(name, ...cells);
  }
}
