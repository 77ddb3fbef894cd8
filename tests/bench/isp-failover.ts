import { setTimeout as sleep } from 'node:timers/promises';
import {
  oneRouterHome,
  threeRouterHome,
  TRACK,
  waitForAddress,
  waitForBothWays,
} from '../../scripts/demo/home.ts';
import { SERVER } from '../../scripts/demo/internet.ts';
import { startSadrd, type Lab } from '../lab/lib/index.ts';
import { inLab } from './lib/contenders.ts';

const RUNS = 5;
const OPTIONS = { uplink: TRACK, dad: true };
/** So that the failure meets a home at rest. */
const QUIET = 5000;

/** From a line on standard input, tries a new connection every 50 ms, and prints when one first comes through B. */
const CLIENT = `
const [ipv6, ipv4, stem, wan] = process.argv.slice(1);
console.log('ready');
process.stdin.once('data', async () => {
  const start = performance.now();
  const first = (host) => new Promise((resolve) => setInterval(() => {
    const socket = require('net').connect({ host, port: 80, timeout: 500 }).on('error', () => {});
    socket.on('timeout', () => socket.destroy());
    socket.on('data', (seen) => (String(seen).startsWith(stem) || seen == wan) && resolve(performance.now() - start));
  }, 50));
  console.log(JSON.stringify(await Promise.all([ipv6, ipv4].map(first))));
  process.exit();
});`;

const LAYOUTS = {
  'one router': async (lab: Lab) => {
    const home = await oneRouterHome(lab, OPTIONS);
    await startSadrd(home.router, { config: home.config });
    return home;
  },
  'two edges and an inner router': async (lab: Lab) => {
    const home = await threeRouterHome(lab, OPTIONS);
    await home.start();
    return home;
  },
};

/** Milliseconds for IPv6 and IPv4. `phase` spreads the failures over the probe interval. */
function failOnce(build: (typeof LAYOUTS)[keyof typeof LAYOUTS], phase: number): Promise<number[]> {
  return inLab(async (lab) => {
    const { host, a, b } = await build(lab);
    for (const isp of [a, b]) await waitForAddress(host, isp);
    await waitForBothWays(host, a);
    const client = host.spawn([process.execPath, '-e', CLIENT, SERVER[6], SERVER[4], b.stem, b.wan4]);
    await client.waitForOutput(/ready/);
    await sleep(QUIET + 1000 * phase);
    client.child.stdin.write('\n');
    await a.goSilent();
    await client.waitForOutput(/\]/);
    return JSON.parse(client.stdout.replace('ready', ''));
  });
}

export async function run() {
  console.log(
    `From an ISP going silent to the host's first good connection, default settings, ${RUNS} runs:`,
  );
  for (const [name, build] of Object.entries(LAYOUTS)) {
    const runs: number[][] = [];
    for (let index = 0; index < RUNS; index++) runs.push(await failOnce(build, index / RUNS));
    const figures = ['IPv6', 'IPv4'].map((family, column) => {
      const seconds = runs.map((times) => times[column] / 1000).sort((x, y) => x - y);
      return `${family} median ${seconds[RUNS >> 1].toFixed(1)} s, worst ${seconds[RUNS - 1].toFixed(1)} s`;
    });
    console.log(`  ${name}: ${figures.join('; ')}`);
  }
}
