import test from 'ava';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { bundle, CHECKOUT } from '../../scripts/bundle.ts';
import { runContract } from './run-contract.ts';

test('Node keeps the contract of a host', async (t) => {
  // In the checkout, from where the netlink addon is found.
  const program = join(CHECKOUT, `dist/contract-${process.pid}.cjs`);
  mkdirSync(join(CHECKOUT, 'dist'), { recursive: true });
  writeFileSync(program, await bundle('tests/host/contract/main.ts'));
  t.teardown(() => rmSync(program));
  const skipped = await runContract(t, [process.execPath, program]);
  t.deepEqual(
    skipped.filter((line) => !/bind to a device|raw sockets|Unix datagrams/.test(line)),
    [],
  );
});
