import test from 'ava';
import { join } from 'node:path';
import { CHECKOUT } from '../../scripts/bundle.ts';
import { buildProgram } from '../../scripts/standalone/program.ts';
import { TARGETS, type Target } from '../../scripts/standalone/targets.ts';
import { runContract } from './run-contract.ts';

const { sanitized, x86_64 } = TARGETS;
const BUILDS: Record<string, { target: Target; env?: string }> = {
  'as it is shipped': { target: x86_64 },
  'under the sanitizers, with every block from malloc': {
    target: { ...sanitized, ownFlags: [...sanitized.ownFlags, '-DLARGEST_SMALL=0'] },
  },
  // The leak detector cannot follow pointers through those pages.
  'under the sanitizers, with its own pages': { target: sanitized, env: 'ASAN_OPTIONS=detect_leaks=0' },
};

for (const [index, [how, { target, env }]] of Object.entries(BUILDS).entries()) {
  test(`the standalone host keeps the contract ${how}`, async (t) => {
    const program = join(CHECKOUT, `dist/tests/contract-${index}`);
    await buildProgram('tests/host/contract/main.ts', target, program);
    t.deepEqual(await runContract(t, env ? ['env', env, program] : [program]), []);
  });
}
