// npm run bench [-- NAME...]
import { execFileSync } from 'node:child_process';
import { availableParallelism, cpus, release } from 'node:os';
import { PATH } from '../lab/lib/index.ts';

const BENCHMARKS = [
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
  'mptcp',
];

/** These take up to ten minutes, and run only when they are named. */
const LONG = ['isp-stability', 'crowd'];

const chosen = process.argv.slice(2);
const unknown = chosen.find((name) => ![...BENCHMARKS, ...LONG].includes(name));
if (unknown !== undefined) {
  console.error(`There is no benchmark '${unknown}'. Choose from: ${[...BENCHMARKS, ...LONG].join(', ')}.`);
  process.exit(2);
}

// Its release decides the speed of the back end that uses it.
const ip = /iproute2-[\w.]+/.exec(execFileSync('ip', ['-V'], { env: { PATH }, encoding: 'utf8' }));
console.log(
  `${availableParallelism()} cores of ${cpus()[0].model}, Linux ${release()}, Node ${process.version}, ${ip}`,
);
for (const name of chosen.length > 0 ? chosen : BENCHMARKS) await (await import(`./${name}.ts`)).run();
