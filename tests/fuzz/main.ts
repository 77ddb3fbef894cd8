// npm run fuzz [-- ROUNDS [FIRST_SEED]]
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { fuzz, TARGETS } from './targets.ts';

const RUNS = 25_000;
const MAX_GROWTH = 8 * 2 ** 20;
const [rounds = 10, firstSeed = 1] = process.argv.slice(2).map(Number);

setFlagsFromString('--expose-gc');
const collect = runInNewContext('gc');

function heapUsed() {
  collect();
  return process.memoryUsage().heapUsed;
}

for (const name of Object.keys(TARGETS)) {
  let accepted = 0;
  const heap = [];
  for (let seed = firstSeed; seed < firstSeed + rounds; seed++) {
    accepted += fuzz(name, seed, RUNS);
    heap.push(heapUsed());
  }
  const growth = heap[heap.length - 1] - heap[0];
  console.log(
    `${name}: ${rounds * RUNS} inputs, ${accepted} accepted, no fault; the heap grew by ${Math.round(growth / 1024)} KiB`,
  );
  if (growth > MAX_GROWTH) throw new Error(`${name} leaks`);
}
