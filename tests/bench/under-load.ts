// What a large table costs the small changes beside it.
import { setTimeout as sleep } from 'node:timers/promises';
import { waitFor } from '../lab/lib/index.ts';
import { CONTENDERS, inLab, type Contender } from './lib/contenders.ts';
import { figure, median, row, verdict } from './lib/figures.ts';
import { routeCountReaches, startFeeder } from './lib/load.ts';
import { cpuSeconds, ipv6RouteCount, reapedCpuSeconds } from './lib/proc.ts';
import { FLOW, FROM, TO } from './lib/ring.ts';
import { inRounds } from './lib/rounds.ts';
import { randomRoutes } from './lib/table.ts';

const TABLE = 100_000;

/** Milliseconds from one neighbour's retraction of a default route until packets reach the other, who sends a table. */
export function defaultChange(contender: Contender) {
  return inLab(async (lab) => {
    const [router, busy, quiet] = await lab.nodes('router', 'busy', 'quiet');
    const links = [await lab.link(busy, router), await lab.link(quiet, router)];
    await router.address('lo', `${FROM}/128`);
    for (const node of [busy, quiet]) await node.address('lo', `${TO}/128`);
    const [receiver, firstReceiver] = [busy, quiet].map((node) => node.spawn([...FLOW, 'receive']));
    (await contender(router, [busy, quiet], [])).launch();
    const [second, first] = await Promise.all([startFeeder(links[0].a, TABLE), startFeeder(links[1].a, 0)]);
    first.tell('default 0');
    router.spawn([...FLOW, 'send', FROM, TO]);
    await firstReceiver.waitForOutput(/flowing/);
    second.tell('default 1000');
    await sleep(1500);

    second.tell('table');
    await routeCountReaches(router, ipv6RouteCount(router) + TABLE / 2);
    if (receiver.stdout !== '') throw new Error('the flow moved before the retraction');
    const start = performance.now();
    first.tell('default 65535');
    await receiver.waitForOutput(/flowing/, { interval: 1 });
    return performance.now() - start;
  });
}

/** For each of five routes that are deleted: milliseconds until it is back, and of CPU in the second after. */
export function repairs(contender: Contender, count: number) {
  return inLab(async (lab) => {
    const [router, neighbour] = await lab.nodes('router', 'feeder');
    const { a } = await lab.link(neighbour, router);
    const { pid } = (await contender(router, [neighbour], [])).launch();
    const feeder = await startFeeder(a, count);
    const whole = ipv6RouteCount(router) + count;
    feeder.tell('table');
    await routeCountReaches(router, whole);
    const monitor = router.spawn('exec ip -6 -tshort monitor route');
    await sleep(3000);

    const cpuUsed = () => cpuSeconds(pid) + reapedCpuSeconds(pid);
    const results = [];
    for (const route of randomRoutes(count).slice(0, 5)) {
      const cpu = cpuUsed();
      monitor.stdout = '';
      await router.run(`ip -6 route delete ${route}`);
      const stamps = () =>
        Array.from(monitor.stdout.matchAll(/^\[(.*?)\]/gm), ([, time]) => Date.parse(time));
      await waitFor('its return', () => stamps().length >= 2);
      await sleep(1000);
      results.push({ time: stamps()[1] - stamps()[0], cpu: 1000 * (cpuUsed() - cpu) });
    }
    return results;
  });
}

export async function run() {
  console.log(
    '\nA default route changes when half of 100,000 routes are in the kernel: until packets follow',
  );
  for (const [name, times] of Object.entries(await inRounds(3, CONTENDERS, defaultChange))) {
    const target = name.startsWith('sadrd') ? 100 : undefined;
    row(
      name,
      `median ${figure(median(times))} ms`,
      `worst ${figure(Math.max(...times))} ms`,
      verdict(median(times), target),
    );
  }

  console.log('\nOne route is deleted from the kernel: until it is back, and the CPU time of that second');
  row('routes in the table', '1000', `${TABLE}`);
  for (const [name, contender] of Object.entries(CONTENDERS)) {
    if (name === 'babeld' || name === 'BIRD') continue;
    const cells: string[] = [];
    for (const count of [1000, TABLE]) {
      const results = await repairs(contender, count);
      const [time, cpu] = (['time', 'cpu'] as const).map((key) =>
        figure(median(results.map((each) => each[key]))),
      );
      cells.push(`${time} ms, CPU ${cpu} ms`);
    }
    row(name, ...cells);
  }
}
