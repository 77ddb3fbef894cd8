import test from 'ava';
import { ESLint } from 'eslint';
import tseslint from 'typescript-eslint';
import { CHECKOUT } from '../../../scripts/bundle.ts';
import { importFaults } from '../../../scripts/import-graph.ts';

// The project's own configuration, less the rules that need the file to exist.
const eslint = new ESLint({ cwd: CHECKOUT, overrideConfig: tseslint.configs.disableTypeChecked });

async function objections(folder: string, source: string): Promise<(string | null)[]> {
  const [{ messages }] = await eslint.lintText(source, { filePath: `src/${folder}/example.ts` });
  return messages.map(({ ruleId }) => ruleId);
}

const NODE_ONLY = [
  ...['node:fs', 'fs', 'winston', 'winston/lib/winston/logger.js', 'netlink'].map((name) => [
    `import '${name}';`,
    'no-restricted-imports',
  ]),
  ...['Buffer.alloc(1)', 'process.pid', 'performance.now()', 'setTimeout(() => 0)', 'BigInt(1)'].map(
    (value) => [`export const value = ${value};`, 'no-restricted-globals'],
  ),
  ...['NodeJS.Timeout', 'Buffer', `typeof import('node:fs')`].map((type) => [
    `export type Type = ${type};`,
    'no-restricted-syntax',
  ]),
  [`export const crypto = import('node:crypto');`, 'no-restricted-syntax'],
  ['export const big = 1n;', 'no-restricted-syntax'],
];

const EDGE_ONLY = [
  [`import '#host';`, 'no-restricted-imports'],
  ...['host/time', 'log/text', 'linux/kernel', 'openwrt/ubus', 'daemon/logger', 'cli/table'].map((file) => [
    `export type * from '../${file}.ts';`,
    'no-restricted-imports',
  ]),
  ['export const now = Date.now();', 'no-restricted-globals'],
  ['export const jitter = Math.random();', 'no-restricted-properties'],
];

const IMPURE = [...NODE_ONLY, ...EDGE_ONLY];

test('the linter keeps I/O, clocks and the edges out of every core folder', async (t) => {
  for (const folder of [
    'ip',
    'wire',
    'babel',
    'fib',
    'policy',
    'homenet',
    'config',
    'config/schema',
    'report',
  ]) {
    for (const [source, rule] of IMPURE)
      t.deepEqual(await objections(folder, source), [rule], `${folder}: ${source}`);
  }
});

test("only Node's host may use Node, and nothing may go round #host to reach it", async (t) => {
  const direct = [`import '../host/node/index.ts';`, 'no-restricted-imports'];
  for (const folder of ['host', 'host/quickjs', 'log', 'linux', 'openwrt', 'daemon', 'cli']) {
    for (const [source, rule] of [...NODE_ONLY, direct])
      t.deepEqual(await objections(folder, source), [rule], `${folder}: ${source}`);
  }
  for (const [source] of IMPURE) t.deepEqual(await objections('host/node', source), [], source);
});

test('an edge may use the host and the clock, and the core may use the core', async (t) => {
  for (const [source] of EDGE_ONLY) t.deepEqual(await objections('daemon', source), [], source);
  t.deepEqual(await objections('babel', `import '../ip/address.ts';`), []);
});

const faults = (sources: Record<string, string>) =>
  importFaults(new Map(Object.entries(sources)), { '#host': { default: './src/host/node/index.ts' } });

test('a cycle is found, also through types, lazy imports and #host', (t) => {
  const chain = {
    'src/host/a.ts': `import type { B } from './b.ts';`,
    'src/host/b.ts': `export const load = () => import('./c.ts');`,
    'src/host/c.ts': `import { host } from '#host';`,
  };
  t.deepEqual(faults({ ...chain, 'src/host/node/index.ts': `// import '../a.ts';` }), []);
  t.deepEqual(faults({ ...chain, 'src/host/node/index.ts': `export type * from '../a.ts';` }), [
    'a cycle: src/host/a.ts -> src/host/b.ts -> src/host/c.ts -> src/host/node/index.ts -> src/host/a.ts',
  ]);
});

test('a folder may import only those below it, and a new one must take a place', (t) => {
  t.deepEqual(faults({ 'src/daemon/a.ts': `import '../linux/b.ts'; import './cli/c.ts';` }), []);
  t.deepEqual(faults({ 'src/linux/b.ts': `import type { A } from '../daemon/a.ts';` }), [
    'src/linux/b.ts: imports src/daemon/a.ts, but linux/ lies below daemon/',
  ]);
  t.regex(faults({ 'src/misc/a.ts': '' })[0], /give misc\/ its place/);
});
