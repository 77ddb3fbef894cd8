import { setTimeout as sleep } from 'node:timers/promises';
import { chain, inLab, lineUps, type Contender } from './lib/contenders.ts';
import { compare, inTurn } from './lib/figures.ts';

function timeToFarEnd(lineUp: (place: number) => Contender) {
  return inLab(async (lab) => {
    const { nodes, daemons } = await chain(lab, { length: 5, ring: false }, lineUp, {
      0: ['::/0 from 2001:db8:a::/48'],
    });
    const monitor = nodes[4].spawn('exec ip -6 monitor route');
    await sleep(200);
    const start = performance.now();
    for (const daemon of daemons) daemon.launch();
    await monitor.waitForOutput(/^default from 2001:db8:a::\/48 via/m, { interval: 2 });
    return (performance.now() - start) / 1000;
  });
}

export async function run() {
  const seconds: Record<string, number[]> = {};
  for (const [name, lineUp] of Object.entries(lineUps((place) => place % 2 === 0))) {
    seconds[name] = await inTurn(5, () => timeToFarEnd(lineUp));
  }
  compare('Five routers in a line: from process start to a source-specific default at the far end', seconds, {
    sadrd: 0.25,
    'sadrd on ip': 0.25,
  });
}
