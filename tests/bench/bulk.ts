import { setTimeout as sleep } from 'node:timers/promises';
import { CONTENDERS, inLab, type Contender } from './lib/contenders.ts';
import { compare, figure, median, row, verdict } from './lib/figures.ts';
import { routeCountReaches, startFeeder } from './lib/load.ts';
import { cpuSeconds, ipv6RouteCount, privateBytes, reapedCpuSeconds } from './lib/proc.ts';
import { inRounds } from './lib/rounds.ts';

const TABLE = 100_000;
/** Two more dumps arrive in this time, so memory is read from a router in its steady state. */
const STEADY = 40_000;
const STAGGER = 6000;

/** With `passOn` the router also advertises the table on a second link, which fills its source table. */
export function load(contender: Contender, count: number, { passOn = false, rest = 0 } = {}) {
  return inLab(async (lab) => {
    const [neighbour, router, next] = await lab.nodes('feeder', 'router', 'next');
    const { a } = await lab.link(neighbour, router);
    if (passOn) await lab.link(router, next);
    const { pid } = (await contender(router, passOn ? [neighbour, next] : [neighbour], [])).launch();
    const feeder = await startFeeder(a, count);
    await sleep(1500);

    const cpuUsed = () => cpuSeconds(pid) + reapedCpuSeconds(pid);
    const [routes, memory, cpu] = [ipv6RouteCount(router), privateBytes(pid), cpuUsed()];
    const bytesARoute = () => (privateBytes(pid) - memory) / count;
    const start = performance.now();
    feeder.tell('table');
    await routeCountReaches(router, routes + count);
    const figures = {
      seconds: (performance.now() - start) / 1000,
      cpu: cpuUsed() - cpu,
      bytes: bytesARoute(),
    };
    await sleep(rest);
    return { ...figures, restingBytes: bytesARoute() };
  });
}

function column<Row, Key extends keyof Row>(results: Record<string, Row[]>, key: Key) {
  return Object.fromEntries(
    Object.entries(results).map(([name, runs]) => [name, runs.map((run) => run[key])]),
  );
}

export async function run() {
  const timed = await inRounds(5, CONTENDERS, (contender) => load(contender, TABLE));
  const title = '100,000 source-specific routes in random order, from the wire into the kernel';
  compare(title, column(timed, 'seconds'), { sadrd: 1, 'sadrd on ip': 2.5 });
  compare('The CPU time for that, children included', column(timed, 'cpu'), {});

  console.log('\nPrivate memory for each of those routes, in bytes');
  row('', 'as the last is installed', ' and passed on', '40 s later');
  // One loads while those before it rest.
  const passing = await Promise.all(
    Object.entries(CONTENDERS).map(async ([name, contender], index) => {
      await sleep(index * STAGGER);
      return { name, ...(await load(contender, TABLE, { passOn: true, rest: STEADY })) };
    }),
  );
  for (const { name, bytes, restingBytes } of passing) {
    const cells = [median(timed[name].map((run) => run.bytes)), bytes, restingBytes];
    row(name, ...cells.map(figure), verdict(Math.max(...cells), name.startsWith('sadrd') ? 800 : undefined));
  }

  console.log('\nsadrd as the table grows');
  const smaller = await inRounds(3, { 10_000: 10_000, 30_000: 30_000 }, (count) =>
    load(CONTENDERS.sadrd, count),
  );
  for (const [count, runs] of Object.entries({ ...smaller, [TABLE]: timed.sadrd })) {
    const [seconds, bytes] = (['seconds', 'bytes'] as const).map((key) =>
      median(runs.map((run) => run[key])),
    );
    row(
      `${count} routes`,
      `${figure(seconds)} s`,
      `${figure((seconds / Number(count)) * 1e6)} µs a route`,
      `${figure(bytes)} bytes a route`,
    );
  }
}
