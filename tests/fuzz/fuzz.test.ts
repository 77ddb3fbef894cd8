import test from 'ava';
import { fuzz, TARGETS } from './targets.ts';

const RUNS = 4000;

for (const name of Object.keys(TARGETS)) {
  test(`mutated ${name} input causes no fault`, (t) => {
    const accepted = fuzz(name, 1, RUNS);
    t.true(accepted > RUNS / 100 && accepted < RUNS, `${accepted} accepted`);
  });
}
