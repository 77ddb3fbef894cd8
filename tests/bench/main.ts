// npm run bench [-- NAME...]
import { availableParallelism, cpus, release } from 'node:os';

const BENCHMARKS = [
  'start',
  'failover',
  'bulk',
  'idle',
  'stability',
  'isp-failover',
  'kernel',
  'fib-change',
  'mptcp',
];

const chosen = process.argv.slice(2);
const unknown = chosen.find((name) => !BENCHMARKS.includes(name));
if (unknown !== undefined) {
  console.error(`There is no benchmark '${unknown}'. Choose from: ${BENCHMARKS.join(', ')}.`);
  process.exit(2);
}

console.log(
  `${availableParallelism()} cores of ${cpus()[0].model}, Linux ${release()}, Node ${process.version}`,
);
for (const name of chosen.length > 0 ? chosen : BENCHMARKS) await (await import(`./${name}.ts`)).run();
