// npm run outages -- [STEPS [SEED]]
import { Lab } from '../../lab/lib/index.ts';
import { outages } from './outages.ts';

const [steps = 200, seed = 1] = process.argv.slice(2).map(Number);
if (!Number.isInteger(steps) || steps < 1 || !Number.isInteger(seed)) {
  console.error('usage: npm run outages -- [STEPS [SEED]]');
  process.exit(2);
}

for (const routers of [1, 2] as const) {
  const lab = await Lab.create();
  try {
    const checks = await outages(lab, routers, steps, seed, (step) => console.log(`  ${step}`));
    console.log(
      `${routers === 1 ? 'One router' : 'Two routers'}: ${checks} checks of flows held in ${steps} steps.`,
    );
  } catch (error) {
    console.error(`${lab.logs()}\n${(error as Error).message}`);
    process.exitCode = 1;
  } finally {
    await lab.close();
  }
}
