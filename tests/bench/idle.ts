import { setTimeout as sleep } from 'node:timers/promises';
import { waitFor } from '../lab/lib/index.ts';
import { CONTENDERS, inLab, TUNED, type Contender } from './lib/contenders.ts';
import { figure, row, verdict } from './lib/figures.ts';
import { cpuSeconds, privateBytes, wireBytes } from './lib/proc.ts';

const SETTLE = 30_000;
const SECONDS = 60;

/** A hub and four neighbours that all announce a route, so that each probes and is probed. */
function idle(contender: Contender) {
  return inLab(async (lab) => {
    const [hub, ...spokes] = await lab.nodes('hub', 'a', 'b', 'c', 'd');
    for (const spoke of spokes) await lab.link(hub, spoke);
    const { pid } = (await contender(hub, spokes, ['::/0 from 2001:db8::/48'])).launch();
    for (const spoke of spokes) (await contender(spoke, [hub], [`2001:db8:0:${spoke.name}::/64`])).launch();
    await waitFor(
      'four routes',
      async () => (await hub.routes(6)).filter(({ gateway }) => gateway).length === 4,
    );
    await sleep(SETTLE);

    const [cpu, bytes] = [cpuSeconds(pid), wireBytes(hub)];
    await sleep(SECONDS * 1000);
    return {
      cpu: (100 * (cpuSeconds(pid) - cpu)) / SECONDS,
      wire: (wireBytes(hub) - bytes) / SECONDS / 4,
      memory: privateBytes(pid) / 2 ** 20,
    };
  });
}

export async function run() {
  const contenders = { ...CONTENDERS, ...TUNED };
  const results = await Promise.all(Object.values(contenders).map(idle));
  console.log('\nIdle with four neighbours, children included');
  Object.keys(contenders).forEach((name, index) => {
    const { cpu, wire, memory } = results[index];
    const verdicts = /^(sadrd|standalone)/.test(name)
      ? [`CPU ${verdict(cpu, 0.3)}, memory ${verdict(memory, 16)}`]
      : [];
    row(
      name,
      `${figure(cpu)}% of a core`,
      `${figure(memory)} MiB private`,
      `${figure(wire)} bytes/s a link`,
      ...verdicts,
    );
  });
}
