import type { ExecutionContext } from 'ava';
import { Lab } from '../lab/lib/lab.ts';

/** Runs a build of contract/main.ts in a namespace, and gives the lines of the cases that it skipped. */
export async function runContract(t: ExecutionContext, command: readonly string[]): Promise<string[]> {
  const node = await (await Lab.create(t)).node('host');
  await node.ip(
    // Node does not take a name with an underscore for a zone.
    'link add near_0 type veth peer name far',
    'address add fe80::1/64 dev near_0 nodad',
    'address add fe80::2/64 dev far nodad',
    'link set near_0 up',
    'link set far up',
  );
  const { code, stdout, stderr } = await node.attempt([...command, node.path('scratch'), ...command], {
    env: { HOME: '/' },
  });
  const lines = stdout.trimEnd().split('\n');
  const total = lines.pop();
  t.deepEqual(
    { failures: lines.filter((line) => !/^(ok|skipped) /.test(line)), stderr, code },
    { failures: [], stderr: '', code: 0 },
  );
  t.is(total, `${lines.length} cases`);
  return lines.filter((line) => line.startsWith('skipped'));
}
