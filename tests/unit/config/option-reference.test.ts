import test from 'ava';
import { readFileSync } from 'node:fs';
import { optionReference, REFERENCE_PATH } from '../../../scripts/option-reference.ts';

test('docs/options.md is what `npm run docs` makes of the schema', (t) => {
  t.is(readFileSync(REFERENCE_PATH, 'utf8'), optionReference());
});
