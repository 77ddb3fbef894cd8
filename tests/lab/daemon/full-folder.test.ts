import test from 'ava';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { Lab, waitFor } from '../lib/index.ts';
import { ROOT } from '../lib/node.ts';
import { BUNDLE } from '../lib/runtimes.ts';

const PLUGIN = join(ROOT, 'openwrt-feed/sadrd/files/usr/libexec/rpcd/sadrd');

test('a state folder that is full at start is a problem, until there is room and all is written', async (t) => {
  const router = await (await Lab.create(t)).node('router');
  const folder = router.path('full');
  mkdirSync(folder);
  const config = router.write('sadrd.uci', "config lan\n\toption ifname 'lan*'\n");
  const fill = `mount -t tmpfs -o size=64k none "$0"; cat /dev/zero >"$0/filler" 2>/dev/null; exec "$@"`;
  const sadrd = [process.execPath, BUNDLE];
  const run = [...sadrd, 'run', '--config', config, '--state-dir', folder];
  const daemon = router.spawn(['unshare', '--mount', 'sh', '-c', fill, folder, ...run]);
  const inside = (...command: string[]) =>
    router.run(['nsenter', `--target=${daemon.pid}`, '--mount', ...command], {
      env: { SADRD_STATE_DIR: folder },
      input: '{}',
    });
  const status = async () => JSON.parse(await inside(...sadrd, 'status', '--json', '--state-dir', folder));
  const overUbus = async () => JSON.parse(await inside('busybox', 'sh', PLUGIN, 'call', 'status'));

  const { problems } = await waitFor('the start', status);
  t.like(problems, [{ code: 'state-unwritable', subject: folder }]);
  t.regex(problems[0].message, /state\.json.*no space left/);
  t.like(await overUbus(), { running: true });
  t.regex((await overUbus()).error, /full/);

  await inside('rm', join(folder, 'filler'));
  await waitFor('the ubus object to be well', async () => (await overUbus()).problems?.length === 0);
  t.is(JSON.parse(await inside('cat', join(folder, 'state.json'))).format, 1);
});
