import test from 'ava';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { oneRouterHome, waitForBothWays, waitForWay } from '../../scripts/demo/home.ts';
import { FAST_TRACK } from './homenet/common.ts';
import { Lab, startSadrd, waitFor } from './lib/index.ts';

test('an outage is told once, and remembered through a restart, a crash and a reboot', async (t) => {
  const { router, host, a, b, config } = await oneRouterHome(await Lab.create(t), { uplink: FAST_TRACK });
  const [hooks, flash, told] = [router.path('hooks'), router.path('flash'), router.write('told', '')];
  mkdirSync(hooks);
  writeFileSync(join(hooks, 'hang'), '#!/bin/sh\nexec sleep 1000\n', { mode: 0o755 });
  writeFileSync(join(hooks, 'tell'), `#!/bin/sh\necho "$ACTION $UPLINK $FAMILY" >>${told}\n`, {
    mode: 0o755,
  });
  const daemon = await startSadrd(router, { config, args: ['--hooks', hooks, '--history-dir', flash] });
  const history = (what, condition) =>
    waitFor(what, async () => {
      const report = await daemon.ask('history');
      return condition(report) && report;
    });
  const heard = () =>
    readFileSync(told, 'utf8')
      .split('\n')
      .filter((line) => line.endsWith('eth1 4'));
  const allUp = ({ lines }) =>
    lines.length === 4 && lines.every(({ periods }) => periods.at(-1).state === 'up');
  await waitForBothWays(host, a);
  await history('four lines up', allUp);
  t.true((await daemon.ask('uplinks')).uplinks[0].traffic.sentBytes > 0);

  const before = Math.floor(Date.now() / 1000);
  await a.goSilent(4);
  await waitForWay(host, 4, b);
  const [outage] = (await history('the outage', ({ outages }) => outages[0]?.carriedBy.length > 0)).outages;
  t.like(outage, { uplink: 'eth1', family: 4, end: null, carriedBy: ['eth2'] });
  t.regex(outage.reason, /no answer/);
  t.true(outage.start >= before && outage.start <= Date.now() / 1000 + 1);
  await waitFor('the hook', () => heard().length > 0);

  await daemon.restart();
  await daemon.kill();
  await daemon.start();
  await a.recover();
  const { outages } = await history('its end', allUp);
  t.is(outages.length, 1);
  t.true(Math.abs(outages[0].start - outage.start) <= 1 && outages[0].end >= outages[0].start);
  await waitFor('the hook', () => heard().length > 1);
  t.deepEqual(heard(), ['down eth1 4', 'up eth1 4']);
  t.regex(await daemon.text('history'), /^eth1 +IPv4 +\S+T\S+ +\S+T\S+ +\d\S+ +eth2 +no answer/m);
  t.false(existsSync(flash));

  await daemon.reload(`config general\n\toption keep_history '1'\n${config}`);
  await daemon.stop();
  rmSync(daemon.stateDir, { recursive: true });
  const file = join(flash, 'history.json');
  writeFileSync(file, JSON.stringify({ ...JSON.parse(readFileSync(file, 'utf8')), bootId: 'the last' }));
  await daemon.start();
  const kept = await daemon.json('history');
  t.like(kept, { kept: true, outages: [{ uplink: 'eth1', family: 4 }] });
  t.true(Math.abs(kept.outages[0].start - outage.start) <= 1);
});
