import test from 'ava';
import { Lab } from '../lab/lib/index.ts';
import { soak } from './soak.ts';

test('after flapping links and reloads, memory is level and each kernel agrees with its daemon', async (t) => {
  t.deepEqual((await soak(await Lab.create(t), 42, 1)).faults, []);
});
