import test from 'ava';
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CHECKOUT } from '../../../scripts/bundle.ts';
import { tally } from '../../../scripts/test-tally.ts';

const PASSING = `test('a', (t) => t.pass()); test('b', (t) => { t.log('7 tests passed'); t.pass(); });`;

const counts = test.macro((t, source: string, expected: object) => {
  const cwd = mkdtempSync(join(tmpdir(), 'sadrd-tally-'));
  t.teardown(() => rmSync(cwd, { recursive: true }));
  symlinkSync(join(CHECKOUT, 'node_modules'), join(cwd, 'node_modules'));
  writeFileSync(join(cwd, 'package.json'), '{ "type": "module", "ava": { "cache": false } }');
  writeFileSync(join(cwd, 'test.js'), `import test from 'ava'; ${source}`);
  const { stdout, status } = spawnSync('node_modules/.bin/ava', { cwd, encoding: 'utf8' });
  t.deepEqual(tally(stdout, status === 0), expected, stdout);
});

test('passes are counted', counts, PASSING, { passed: 2, failed: 0 });
test(
  'failures and skips are counted',
  counts,
  `${PASSING} test('c', (t) => t.fail()); test('d', (t) => t.fail()); test.skip('e', () => {});`,
  { passed: 2, failed: 3 },
);
test('a file that does not load is a failure', counts, 'throw new Error();', { passed: 0, failed: 1 });
