import test, { type ExecutionContext } from 'ava';
import { chmodSync } from 'node:fs';
import { Lab, PATH, ROOT, type Node } from './lib/index.ts';

function runWithSetUp(node: Node, profile: string) {
  const script = node.write('main.ts', 'console.log("ran with", ...process.argv.slice(2));');
  const env = { PATH: `${ROOT}/node_modules/.bin:${node.path('bin')}:${PATH}` };
  return node.attempt(['sh', 'scripts/with-setup.sh', profile, script, 'two words'], { env });
}

/** A machine without the programs of /usr/sbin, whose package tools only say how they were called. */
async function bareMachine(t: ExecutionContext, aptStatus: number): Promise<Node> {
  const node = await (await Lab.create(t)).node('node');
  const standIn = `#!/bin/sh\n/usr/sbin/policy-rc.d; echo "\${0##*/} $* (policy $?)"; exit ${aptStatus}\n`;
  for (const name of ['apt-get', 'update-rc.d', 'systemctl'])
    chmodSync(node.write(`bin/${name}`, standIn), 0o755);
  await node.run('mount -t tmpfs tmpfs /usr/sbin');
  return node;
}

test('it says what it installs, and lets no service start or stay enabled', async (t) => {
  const node = await bareMachine(t, 0);
  const { code, stdout, stderr } = await runWithSetUp(node, 'test');
  t.deepEqual([code, stdout], [0, 'ran with two words\n']);
  t.regex(stderr, /^setup: installing Debian packages: nftables dnsmasq-base babeld bird2\b/);
  t.regex(stderr, /^apt-get install .* nftables dnsmasq-base babeld bird2.* \(policy 101\)$/m);
  for (const service of ['babeld', 'bird'])
    t.regex(stderr, new RegExp(`^(systemctl.* disable .*${service}|update-rc.d ${service} disable) `, 'm'));
  t.is(await node.run('ls /usr/sbin'), '');
});

test('a failed installation runs nothing, and leaves no policy behind', async (t) => {
  const node = await bareMachine(t, 100);
  const result = await runWithSetUp(node, 'demo');
  t.like(result, { code: 100, stdout: '' });
  t.regex(result.stderr, /packages: nftables dnsmasq-base\n/);
  t.is(await node.run('ls /usr/sbin'), '');
});

test('with nothing missing it installs nothing', async (t) => {
  const node = await (await Lab.create(t)).node('node');
  t.like(await runWithSetUp(node, 'test'), { code: 0, stdout: 'ran with two words\n', stderr: '' });
  t.like(await runWithSetUp(node, 'tset'), { code: 2, stdout: '' });
});
