import test from 'ava';
import { readFileSync } from 'node:fs';
import { load } from './support.ts';

test('each example in docs/filters.md is valid, and draws no warning', (t) => {
  const page = readFileSync(new URL('../../../docs/filters.md', import.meta.url), 'utf8');
  for (const [, example] of page.matchAll(/^```\n(config [^`]*)```/gm)) {
    const { errors, warnings } = load(example);
    t.deepEqual([...errors, ...warnings], []);
  }
});
