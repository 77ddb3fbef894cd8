import test from 'ava';
import { ESLint } from 'eslint';
import tseslint from 'typescript-eslint';
import { CHECKOUT } from '../../../scripts/bundle.ts';

// The project's own configuration, less the rules that need the file to exist.
const eslint = new ESLint({ cwd: CHECKOUT, overrideConfig: tseslint.configs.disableTypeChecked });

async function objections(folder: string, source: string): Promise<(string | null)[]> {
  const [{ messages }] = await eslint.lintText(source, { filePath: `src/${folder}/example.ts` });
  return messages.map(({ ruleId }) => ruleId);
}

const IMPURE = [
  [`import 'node:fs';`, 'no-restricted-imports'],
  [`import 'fs';`, 'no-restricted-imports'],
  ...['linux/kernel', 'openwrt/ubus', 'daemon/logger', 'cli/table'].map((file) => [
    `export type * from '../${file}.ts';`,
    'no-restricted-imports',
  ]),
  ['export const bytes = Buffer.alloc(1);', 'no-restricted-globals'],
  ['export const now = Date.now();', 'no-restricted-globals'],
  ['export const jitter = Math.random();', 'no-restricted-properties'],
];

test('the linter keeps I/O, clocks and the edges out of every core folder', async (t) => {
  for (const folder of ['ip', 'wire', 'babel', 'fib', 'policy', 'homenet', 'config', 'config/sections']) {
    for (const [source, rule] of IMPURE)
      t.deepEqual(await objections(folder, source), [rule], `${folder}: ${source}`);
  }
});

test('an edge may use them, and the core may use the core', async (t) => {
  for (const [source] of IMPURE) t.deepEqual(await objections('daemon', source), [], source);
  t.deepEqual(await objections('babel', `import '../ip/address.ts';`), []);
});
