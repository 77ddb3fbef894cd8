import { setTimeout as sleep } from 'node:timers/promises';
import { waitFor } from '../lab/lib/index.ts';
import { CONTENDERS, inLab, type Contender } from './lib/contenders.ts';
import { compare, figure, inTurn, median, row, verdict } from './lib/figures.ts';
import { ipv6RouteCount, privateBytes } from './lib/proc.ts';

/** Two more dumps arrive in this time, so memory is read from a router in its steady state. */
const STEADY = 40_000;

/** With `weigh` the router also advertises the table on a second link, which fills its source table. */
function load(contender: Contender, count: number, weigh: boolean) {
  return inLab(async (lab) => {
    const [feeder, router, next] = await lab.nodes('feeder', 'router', 'next');
    const { a } = await lab.link(feeder, router);
    if (weigh) await lab.link(router, next);
    const { pid } = (await contender(router, weigh ? [feeder, next] : [feeder], [])).launch();
    const source = feeder.script(new URL('./lib/feeder.ts', import.meta.url), [
      a.name,
      a.linkLocal,
      `${count}`,
    ]);
    await source.waitForOutput(/heard/);
    await sleep(1500);

    const [routes, memory, start] = [ipv6RouteCount(router), privateBytes(pid), performance.now()];
    source.child.stdin.write('\n');
    await waitFor('the whole table', () => ipv6RouteCount(router) >= routes + count, {
      interval: 5,
      timeout: 120_000,
    });
    const seconds = (performance.now() - start) / 1000;
    if (weigh) await sleep(STEADY);
    return { seconds, bytes: (privateBytes(pid) - memory) / count };
  });
}

const timeToLoad = (contender: Contender, count: number) =>
  inTurn(5, async () => (await load(contender, count, false)).seconds);

export async function run() {
  const seconds: Record<string, number[]> = {};
  for (const [name, contender] of Object.entries(CONTENDERS))
    seconds[name] = await timeToLoad(contender, 100_000);
  compare('100,000 source-specific routes in random order, from the wire into the kernel', seconds, {
    sadrd: 2,
    'sadrd on ip': 3,
  });

  console.log('\nPrivate memory for each of 100,000 routes, in a router that passes them on');
  const weights = await Promise.all(
    Object.values(CONTENDERS).map(
      async (contender, index) => (await sleep(index * 3000), load(contender, 100_000, true)),
    ),
  );
  Object.keys(CONTENDERS).forEach((name, index) => {
    const { bytes } = weights[index];
    row(name, `${figure(bytes)} bytes`, verdict(bytes, name.startsWith('sadrd') ? 800 : undefined));
  });

  console.log('\nsadrd as the table grows');
  for (const count of [10_000, 30_000, 100_000]) {
    const time = median(count === 100_000 ? seconds.sadrd : await timeToLoad(CONTENDERS.sadrd, count));
    const { bytes } = count === 100_000 ? weights[2] : await load(CONTENDERS.sadrd, count, true);
    row(
      `${count} routes`,
      `${figure(time)} s`,
      `${figure((time / count) * 1e6)} µs a route`,
      `${figure(bytes)} bytes a route`,
    );
  }
}
