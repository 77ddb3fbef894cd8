// npm run soak -- [FAULTS [SEED]]
import { Lab } from '../lab/lib/index.ts';
import { soak } from './soak.ts';

const [count = 3000, seed = 1] = process.argv.slice(2).map(Number);
if (!Number.isInteger(count) || count < 1 || !Number.isInteger(seed)) {
  console.error('usage: npm run soak -- [FAULTS [SEED]]');
  process.exit(2);
}
const mebibytes = (bytes: number) => (bytes / 2 ** 20).toFixed(2);

console.log(
  `${count} faults from seed ${seed}: links cut, muted and recreated; reloads; routes flushed and withdrawn`,
);
const lab = await Lab.create();
try {
  const { usage, faults } = await soak(lab, count, seed);
  console.log(
    'Every router has every route, and every kernel agrees. After a third of the faults, and at the end:',
  );
  for (const { before, after } of usage) {
    const [heap, whole] = (['heap', 'private'] as const).map(
      (kind) => `${mebibytes(before[kind])} -> ${mebibytes(after[kind])} MiB`,
    );
    console.log(`  live heap ${heap}, private memory ${whole}, open files ${before.files} -> ${after.files}`);
  }
  if (faults.length > 0) throw new Error(faults.join('\n'));
} catch (error) {
  console.error(`${lab.logs()}\n${(error as Error).message}`);
  process.exitCode = 1;
} finally {
  await lab.close();
}
