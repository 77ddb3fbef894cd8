import { setTimeout as sleep } from 'node:timers/promises';
import { waitFor, type Link } from '../lab/lib/index.ts';
import { inLab, lineUps, type Contender } from './lib/contenders.ts';
import { compare, times } from './lib/figures.ts';
import { flowingRing } from './lib/ring.ts';

const RUNS = 5;
/** Failures fall at random in the Hello period, and apart, so that the rings do not compete for the CPU. */
const SLOT = 4000;

const FAILURES = {
  'loses carrier': { fail: (link: Link) => link.cut(), target: 0.05 },
  'silently drops everything': { fail: (link: Link) => link.drop(), target: 0.2 },
};

/** Runs the rings side by side, since most of the time goes on waiting. */
async function gaps(lineUp: (place: number) => Contender, fail: (link: Link) => Promise<void>) {
  let ready = 0;
  const measure = (index: number) =>
    inLab(async (lab) => {
      await sleep(index * 1000);
      const { links, leavesBy, longestGap } = await flowingRing(lab, lineUp);
      ready++;
      await waitFor('the other rings', () => ready === RUNS);
      await sleep((index / 2 + Math.random()) * SLOT);
      await longestGap();
      await fail(links[1]);
      await waitFor('the long way', () => leavesBy('to-r4'), { interval: 500 });
      await sleep(1000);
      return longestGap();
    });
  return Promise.all(times(RUNS, measure));
}

export async function run() {
  for (const [what, { fail, target }] of Object.entries(FAILURES)) {
    const seconds: Record<string, number[]> = {};
    // In a mixed ring, sadrd has the two routers before the failure, and the peer all the others.
    for (const [name, lineUp] of Object.entries(lineUps((place) => place < 2)))
      seconds[name] = await gaps(lineUp, fail);
    compare(`Gap in a flow round a ring when a link one hop away ${what}`, seconds, {
      sadrd: target,
      'sadrd on ip': target,
    });
  }
}
