import test from 'ava';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { Lab, waitFor, type Node } from './lib/index.ts';

const WITHOUT_PRIVILEGE = ['setpriv', '--bounding-set=-sys_admin,-net_admin'];

/** Its processes and files are known by their temporary folder. */
function startDemo(node: Node, prefix: string[] = []) {
  const folder = node.path('tmp');
  mkdirSync(folder);
  const demo = node.spawn([...prefix, process.execPath, '--import=tsx', 'scripts/demo.ts'], {
    env: { TMPDIR: folder },
  });
  const isOurs = (pid: string) => {
    try {
      return readFileSync(`/proc/${pid}/environ`, 'utf8').includes(`TMPDIR=${folder}\0`);
    } catch {
      return false;
    }
  };
  const traces = () => [
    ...readdirSync('/proc').filter(isOurs),
    ...readdirSync(folder).filter((name) => name.startsWith('sadrd')),
  ];
  return { demo, traces };
}

test('the demonstration tells its whole story without privilege, and leaves nothing', async (t) => {
  const { demo, traces } = startDemo(await (await Lab.create(t)).node('outer'), WITHOUT_PRIVILEGE);
  const story = await demo.succeeded();
  const beats = [
    /::\/0 +2001:db8:a:100::\/56 +selected/,
    /From 2001:db8:a:\S+ host > inner > edge-a > isp-a > internet/,
    /From 2001:db8:b:\S+ host > inner > edge-b > isp-b > internet/,
    /From 2001:db8:a:\S+ host > inner > edge-b > edge-a > isp-a > internet/,
    /new IPv6 connections go through isp-b: the server sees 2001:db8:b:/,
    /new IPv4 connections go through isp-b/,
    /2001:db8:a:\S+ \(deprecated\)/,
    /new IPv4 connections go through isp-a/,
    /became 2001:db8:a:200::\/56.* the server sees 2001:db8:a:2/,
  ];
  for (const beat of beats) t.regex(story, beat);
  await waitFor('the clean-up', () => traces().length === 0);
});

test('Ctrl-C ends it and leaves nothing', async (t) => {
  const { demo, traces } = startDemo(await (await Lab.create(t)).node('outer'));
  await demo.waitForOutput(/sadrd routes/);
  t.true(traces().length > 10);
  const { code, stderr } = await demo.stop('SIGINT');
  t.deepEqual([code, stderr], [130, '']);
  await waitFor('the clean-up', () => traces().length === 0);
});
