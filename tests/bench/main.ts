// npm run bench [-- NAME...]
import { execFileSync } from 'node:child_process';
import { availableParallelism, cpus, release } from 'node:os';
import { PATH } from '../lab/lib/index.ts';

/** These run one at a time. */
const TIMED = [
  'start',
  'failover',
  'bulk',
  'under-load',
  'idle',
  'small-router',
  'stability',
  'isp-failover',
  'kernel',
  'fib-change',
];

/** These mostly wait and count packets, so they run side by side, after the others. */
const COUNTED = ['isp-stability', 'crowd', 'mptcp'];
const ALL = [...TIMED, ...COUNTED];

const chosen = process.argv.length > 2 ? process.argv.slice(2) : ALL;
const unknown = chosen.find((name) => !ALL.includes(name));
if (unknown !== undefined) {
  console.error(`There is no benchmark '${unknown}'. Choose from: ${ALL.join(', ')}.`);
  process.exit(2);
}

// Its release decides the speed of the back end that uses it.
const ip = /iproute2-[\w.]+/.exec(execFileSync('ip', ['-V'], { env: { PATH }, encoding: 'utf8' }));
console.log(
  `${availableParallelism()} cores of ${cpus()[0].model}, Linux ${release()}, Node ${process.version}, ${ip}`,
);

async function run(name: string) {
  const start = performance.now();
  await (await import(`./${name}.ts`)).run();
  console.log(`(${name} took ${Math.round((performance.now() - start) / 1000)} s)`);
}

for (const name of chosen.filter((one) => TIMED.includes(one))) await run(name);
await Promise.all(chosen.filter((one) => COUNTED.includes(one)).map(run));
