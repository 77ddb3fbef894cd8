import { setTimeout as sleep } from 'node:timers/promises';
import { chain, CONTENDERS, lineUps, mixed, sideBySide } from './lib/contenders.ts';
import { compare, figure, median, row, verdict } from './lib/figures.ts';

export async function run() {
  const isOurs = (place: number) => place % 2 === 0;
  const contenders = {
    ...lineUps(isOurs),
    'standalone with babeld': mixed(CONTENDERS.standalone, CONTENDERS.babeld, isOurs),
    'standalone with BIRD': mixed(CONTENDERS.standalone, CONTENDERS.BIRD, isOurs),
  };
  const seconds = await sideBySide(contenders, { runs: 7, slot: 1500 }, async (lab, lineUp) => {
    const { nodes, daemons } = await chain(lab, { length: 5, ring: false }, lineUp, {
      0: ['::/0 from 2001:db8:a::/48'],
    });
    const monitor = nodes[4].spawn('exec ip -6 monitor route');
    await sleep(100);
    const start = performance.now();
    for (const daemon of daemons) daemon.launch();
    await monitor.waitForOutput(/^default from 2001:db8:a::\/48 via/m, { interval: 5 });
    return (performance.now() - start) / 1000;
  });
  compare('Five routers in a line: from process start to a source-specific default at the far end', seconds, {
    sadrd: 0.25,
    'sadrd on ip': 0.25,
    standalone: 0.25,
  });
  console.log('A mixed line, over the peer alone');
  for (const name of Object.keys(seconds).filter((one) => one.includes(' with '))) {
    const ratio = median(seconds[name]) / median(seconds[name.split(' with ')[1]]);
    row(name, `ratio ${figure(ratio)}`, verdict(ratio, 1));
  }
}
