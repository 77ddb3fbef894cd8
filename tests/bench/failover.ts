import { setTimeout as sleep } from 'node:timers/promises';
import type { Link } from '../lab/lib/index.ts';
import { lineUps, sideBySide, type LineUp } from './lib/contenders.ts';
import { compare, figure, median, row } from './lib/figures.ts';
import { wireBytes } from './lib/proc.ts';
import { startRing } from './lib/ring.ts';

const RUNS = 5;
/** babeld can keep the first path that it heard of for a minute, though a shorter one has come since. */
const SETTLE = 70_000;
/** The end of that time, in which bytes are counted: two cycles of updates. */
const COUNTED = 32_000;
/** The faults of a contender's runs are spread evenly over three Hellos, the cycle of the IHUs. */
const CYCLE = 12_000;

const FAILURES = {
  'loses carrier': { fail: (link: Link) => link.cut(), target: 0.05 },
  'silently drops everything': { fail: (link: Link) => link.drop(), target: 0.2 },
};

function measure(lineUpsByName: Record<string, LineUp>, fail: (link: Link) => Promise<void>) {
  return sideBySide(lineUpsByName, { runs: RUNS, slot: 600 }, async (lab, lineUp, run) => {
    const { nodes, links, waitForWay, startFlow } = await startRing(lab, lineUp);
    const sent = () => nodes.reduce((sum, node) => sum + wireBytes(node), 0) / 2;
    await sleep(SETTLE - COUNTED);
    const before = sent();
    await sleep(COUNTED);
    const bytes = (sent() - before) / links.length / (COUNTED / 1000);
    await waitForWay('to-r1');

    await sleep(((run + Math.random()) / RUNS) * CYCLE);
    const longestGap = await startFlow();
    await sleep(200);
    await longestGap();
    await fail(links[1]);
    await sleep(1000);
    await waitForWay('to-r4');
    await sleep(500);
    return { bytes, gap: await longestGap() };
  });
}

export async function run() {
  // In a mixed ring, sadrd has the two routers before the failure, and the peer all the others.
  const contenders = lineUps((place) => place < 2);
  for (const [what, { fail, target }] of Object.entries(FAILURES)) {
    const results = Object.entries(await measure(contenders, fail));
    const gaps = Object.fromEntries(results.map(([name, runs]) => [name, runs.map(({ gap }) => gap)]));
    const targets = { sadrd: target, 'sadrd on ip': target, standalone: target };
    compare(`Gap in a flow round a ring when a link one hop away ${what}`, gaps, targets);
    console.log('Before that, on a link of the ring');
    for (const [name, runs] of results)
      row(name, `${figure(median(runs.map(({ bytes }) => bytes)))} bytes/s`);
  }
}
