import test from 'ava';
import { Lab } from '../../lab/lib/index.ts';
import { outages } from './outages.ts';

for (const routers of [1, 2] as const) {
  test(`${routers} router(s): through outages, flows on a dead line end or move, and no other is touched`, async (t) => {
    const steps: string[] = [];
    t.teardown(() => t.passed || t.log(steps.join(', ')));
    t.true((await outages(await Lab.create(t), routers, 6, 1, (step) => steps.push(step))) > 50);
  });
}
