import { spawn } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { CHECKOUT } from './bundle.ts';
import { tally } from './test-tally.ts';

// `npm test` runs every check and test; `npm test -- FILE...` builds, and hands its arguments to ava.

interface Run {
  readonly succeeded: boolean;
  readonly output: string;
}

const tool = (name: string): string => join(CHECKOUT, 'node_modules/.bin', name);

const BUILD = { build: [tool('tsx'), 'scripts/build.ts'] };
const CHECKS = {
  // Minutes on a fresh machine, and seconds after that. The tests that need these then find them built.
  'standalone binaries': [tool('tsx'), 'scripts/standalone.ts', 'x86_64', 'mips'],
  lint: [tool('eslint'), '--max-warnings', '0', '.'],
  imports: [tool('tsx'), 'scripts/check-imports.ts'],
  format: [tool('prettier'), '--check', '--log-level', 'warn', '.'],
  types: [tool('tsc'), '-p', '.'],
  'built-ins of the standalone engine': [tool('tsc'), '-p', 'src/host/quickjs'],
  'format of C': ['sh', '-c', 'clang-format --dry-run --Werror src/host/quickjs/c/* scripts/standalone/*.c'],
  'types of the LuCI application': [tool('tsc'), '-p', 'luci-app'],
  'shell scripts': ['shellcheck', '.ci/run', 'scripts/prepare.sh', 'scripts/with-setup.sh'],
};

function run([program = '', ...args]: readonly string[], show: boolean): Promise<Run> {
  const child = spawn(program, args, { cwd: CHECKOUT, stdio: ['ignore', 'pipe', 'pipe'] });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text: string) => {
      output += text;
      if (show) process.stdout.write(text);
    });
  }
  child.on('error', (error) => (output += `${error.message}\n`));
  return new Promise((resolve) => child.on('close', (code) => resolve({ succeeded: code === 0, output })));
}

/** Gives the names of those that failed. */
async function check(checks: Record<string, readonly string[]>): Promise<string[]> {
  const failures = await Promise.all(
    Object.entries(checks).map(async ([name, command]) => {
      const { succeeded, output } = await run(command, false);
      console.log(succeeded ? `  ✔ ${name}` : `  ✘ ${name}\n${output}`);
      return succeeded ? [] : [name];
    }),
  );
  return failures.flat();
}

const selection = process.argv.slice(2);
const failedChecks = await check(selection.length > 0 ? BUILD : { ...BUILD, ...CHECKS });

// Lab tests spend much of their time waiting for protocol timers, so one more file than cores keeps all busy.
const concurrency = `--concurrency=${Math.min(availableParallelism() + 1, 8)}`;
const ava = await run([tool('ava'), concurrency, ...selection], true);
const tests = tally(ava.output, ava.succeeded);

const failed = tests.failed + failedChecks.length;
if (failedChecks.length > 0) console.log(`Failed checks: ${failedChecks.join(', ')}`);
console.log(`${tests.passed} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;
