import { execFileSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { RUNTIMES } from '../lab/lib/index.ts';
import { CONTENDERS, inLab, type Contender } from './lib/contenders.ts';
import { figure, median, row, verdict } from './lib/figures.ts';
import { routeCountReaches, startFeeder } from './lib/load.ts';
import { cpuSeconds, ipv6RouteCount, privateBytes } from './lib/proc.ts';
import { inRounds } from './lib/rounds.ts';

/** The feeder repeats its table this often. */
const PERIOD = 15_000;
/** What a router puts off until a burst is over is counted too. */
const AFTERMATH = 3000;

function learnAndRefresh(contender: Contender, count: number) {
  return inLab(async (lab) => {
    const [neighbour, router] = await lab.nodes('feeder', 'router');
    const { a } = await lab.link(neighbour, router);
    const { pid } = (await contender(router, [neighbour], [])).launch();
    const feeder = await startFeeder(a, count);
    await sleep(AFTERMATH);
    const mebibytes = () => privateBytes(pid) / 2 ** 20;
    const cpuFor = async (work: () => Promise<unknown>) => {
      const before = cpuSeconds(pid);
      await work();
      await sleep(AFTERMATH);
      return cpuSeconds(pid) - before;
    };

    const [idleMemory, routes, start] = [mebibytes(), ipv6RouteCount(router), performance.now()];
    const learning = await cpuFor(() => (feeder.tell('table'), routeCountReaches(router, routes + count)));
    await sleep(start + PERIOD - 200 - performance.now());
    const refreshing = await cpuFor(() => sleep(200));
    return { idleMemory, memory: mebibytes(), learning, refreshing };
  });
}

export async function run() {
  // Until a new binary has been written to disk, its pages count as private.
  execFileSync('sync', RUNTIMES.standalone);
  const { babeld, standalone } = CONTENDERS;
  const large = await inRounds(3, { babeld, standalone }, (contender) => learnAndRefresh(contender, 10_000));
  const small = await learnAndRefresh(standalone, 1000);
  const [theirs, ours] = [large.babeld, large.standalone].map((runs) => {
    return (key: keyof typeof small) => median(runs.map((one) => one[key]));
  });

  console.log('\nThe standalone binary, with source-specific routes in random order');
  row('', 'standalone', 'babeld');
  const cells = (key: keyof typeof small, unit: string) =>
    [ours, theirs].map((of) => `${figure(of(key))} ${unit}`);
  const ratio = (value: number, target: number) => `ratio ${figure(value)}, ${verdict(value, target)}`;
  row('CPU to learn 10,000', ...cells('learning', 's'), ratio(ours('learning') / theirs('learning'), 3));
  row('CPU to refresh them', ...cells('refreshing', 's'), ratio(ours('refreshing') / ours('learning'), 0.15));
  row('Private memory, idle', ...cells('idleMemory', 'MiB'), verdict(ours('idleMemory'), 4));
  row('With 1,000 routes', `${figure(small.memory)} MiB`, '', verdict(small.memory, 6));
  row('With 10,000', ...cells('memory', 'MiB'), verdict(ours('memory'), 12));
}
