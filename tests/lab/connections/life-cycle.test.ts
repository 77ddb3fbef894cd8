import test from 'ava';
import { chmodSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { uplinkSection } from '../../../scripts/demo/home.ts';
import type { KernelReport } from '../../../src/report/routes.ts';
import { leftovers } from '../homenet/common.ts';
import { household } from '../household/household.ts';
import { Lab, Sadrd, SADRD, waitFor, type Node } from '../lib/index.ts';
import {
  openFlows,
  problemCodes,
  SERVER,
  table,
  thrice,
  uplink,
  waitForIsp,
  waitForMarks,
  waitForProblem,
} from './support.ts';

const general = (option: string) => `config general\n\toption ${option}\n`;
const BOTH = uplink('wan') + uplink('wanb');

async function traces(router: Node) {
  return (await leftovers(router)) + (await table(router));
}

for (const kernel of ['netlink', 'ip'] as const) {
  test(`${kernel}: connections outlive reloads, a restart, a crash and a flush, and a stop leaves nothing`, async (t) => {
    const home = await household(await Lab.create(t));
    const { a, b, inside, outside, first: router } = home;
    await router.sysctl('net/ipv4/conf/wanb/rp_filter', 1);
    const [daemon] = await home.start([uplink('wan', { metric: 10 }) + uplink('wanb')], { kernel });
    await waitForMarks([router]);
    await waitForIsp(inside, b);
    const [onB, intoB] = await Promise.all([openFlows(inside), openFlows(outside, b.wan4, SERVER[4])]);
    const outlive = async (what: string) =>
      t.deepEqual([await onB.ways(), await intoB.ways()], [thrice(b.wan4), thrice(SERVER[4])], what);

    await daemon.reload(home.configOf(uplink('wanb', { metric: 10 }) + uplink('wan')));
    await waitForIsp(inside, a);
    await outlive('a change of default');
    await home.firewall(router);
    await outlive("the firewall's reload");
    await daemon.restart();
    await outlive('a restart');
    await daemon.kill();
    await outlive('a crash');
    await daemon.start();
    await outlive('the start after it');
    const { rules } = await daemon.json<KernelReport>('kernel');
    t.regex(rules.find(({ reason }) => reason.endsWith('held to wanb'))?.fwmark ?? '', /^0x\w+\/0x1f000000$/);

    // A packet that is sent while the table or the rules are gone takes the default.
    await Promise.all([onB.tcp, onB.udp, intoB.tcp, intoB.udp].map((flow) => flow.close()));
    const ruleLines = async () =>
      (await table(router))
        .match(/^\t\t.*/gm)
        ?.sort()
        .join();
    const whole = await ruleLines();
    for (const damage of [
      'nft flush ruleset',
      'nft flush chain inet sadrd stay',
      'ip rule flush protocol 42; ip route flush table all protocol 42',
    ]) {
      await router.run(damage);
      await waitFor(`the repair of '${damage}'`, async () => (await ruleLines()) === whole);
      await Promise.all([waitForMarks([router]), home.firewall(router)]);
    }
    await daemon.reload(home.configOf(general("mark_mask '0xf0'") + BOTH));
    await waitFor(
      'the new mask',
      async () => /0x0*f0 /.test(await table(router)) && !(await router.run('ip rule')).includes('000000'),
    );
    t.deepEqual([await onB.idle.way(), await intoB.idle.way()], [b.wan4, SERVER[4]]);
    t.deepEqual(await problemCodes(daemon), []);

    await daemon.kill();
    await router.run([
      ...SADRD,
      'cleanup',
      '--config',
      daemon.configFile,
      '--state-dir',
      daemon.stateDir,
      '--socket',
      daemon.socket,
    ]);
    t.is(await traces(router), '');
    await daemon.start();
    await waitForMarks([router]);
    await daemon.stop();
    t.is(await traces(router), '');
  });
}

test('there are no marks with one uplink or when they are turned off, and odd names stay names', async (t) => {
  const home = await household(await Lab.create(t));
  const { b, first: router } = home;
  const odd = 'b";}flush*\\';
  await b.access.b.down();
  await router.run(['ip', 'link', 'set', 'wanb', 'name', odd, 'up']);
  await router.run(['ip', 'route', 'add', 'default', 'via', b.gateway4, 'dev', odd, 'metric', '20']);
  const [daemon] = await home.start([uplinkSection('*')]);
  await waitForMarks([router]);
  t.is(await home.inside.connect(SERVER[4]), home.a.wan4);
  t.is(await home.outside.connect(b.wan4, { from: SERVER[4] }), 'ECONNREFUSED');
  const isUnmarked = async () => !/fwmark|sadrd/.test(await traces(router));
  for (const config of [
    uplinkSection('wan'),
    general("mark_connections '0'") + uplinkSection('*', "\toption weight '2'\n"),
  ]) {
    await daemon.reload(uplinkSection('*'));
    await waitForMarks([router]);
    await daemon.reload(config);
    await waitFor('the marks to go', isUnmarked);
  }
  t.deepEqual(await problemCodes(daemon), ['marks-off']);
});

test('status tells of a missing nft, of flow offload and of mwan3, and routing goes on', async (t) => {
  const home = await household(await Lab.create(t));
  const { a, b, inside, first: router } = home;
  const bin = dirname(router.write('bin/empty', ''));
  const which = async (name: string) => (await router.run(`command -v ${name}`)).trim();
  for (const name of ['ip', 'ping', 'sh', 'env']) symlinkSync(await which(name), join(bin, name));
  const daemon = await new Sadrd(router, {
    config: home.configOf(BOTH),
    command: ['env', `PATH=${bin}`, ...SADRD],
  }).start();
  t.regex(
    (await waitForProblem(daemon, 'nft-missing')).message,
    /port forward answers only on the WAN in use/,
  );
  await a.goSilent();
  await waitForIsp(inside, b);

  // Not every kernel has flowtables, so this nft lists one as fw4 makes it.
  const listing = 'table inet fw4 {\n\tflowtable ft {\n\t\thook ingress priority filter\n\t}\n}';
  const nft = `#!/bin/sh\ncase "$*" in *'list flowtables'*) echo '${listing}' ;; *) exec ${await which('nft')} "$@" ;; esac\n`;
  chmodSync(router.write('bin/nft', nft), 0o755);
  await waitForProblem(daemon, 'flow-offload');

  await router.ip(
    `route add default via ${b.gateway4} table 2`,
    'rule add priority 1002 iif wanb table 2',
    'rule add priority 2002 fwmark 0x200/0x3f00 table 2',
    'rule add priority 3000 fwmark 0x1000000/0x1000000 table 9',
  );
  t.is((await waitForProblem(daemon, 'mwan3')).subject, 'wanb');
  await waitForProblem(daemon, 'mark-overlap');
  t.false((await problemCodes(daemon)).includes('nft-missing'));
});
