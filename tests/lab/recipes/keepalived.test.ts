import test from 'ava';
import { addressesOf, uplinkSection } from '../../../scripts/demo/home.ts';
import { SERVER } from '../../../scripts/demo/internet.ts';
import { FAST_TRACK } from '../homenet/common.ts';
import { household } from '../household/household.ts';
import { Lab, waitFor, type Node } from '../lib/index.ts';
import { recipe } from './support.ts';

const GATEWAY = '192.0.2.3';

function startKeepalived(router: Node, priority: number) {
  const text = recipe('The first router dies', { name: 'keepalived.conf' });
  const file = router.write('keepalived.conf', text.replace('priority 150', `priority ${priority}`));
  const pids = ['--pid', router.path('keepalived.pid'), '--vrrp_pid', router.path('vrrp.pid')];
  return router.spawn([
    'keepalived',
    '--dont-fork',
    '--log-console',
    '--no-syslog',
    '--vrrp',
    '-f',
    file,
    ...pids,
  ]);
}

const holdsGateway = async (router: Node) =>
  (await addressesOf(router, 'lan')).some(({ address }) => address === GATEWAY);

test('with keepalived, IPv4 hosts outlive the first router, and its return breaks nothing', async (t) => {
  const home = await household(await Lab.create(t), { routers: 2 });
  const { first, second, host, inside, a, b } = home;
  const goesBy = (wan: string) =>
    waitFor(
      `a connection from ${wan}`,
      async () => (await inside.connect(SERVER[4], { timeout: 500 })) === wan,
    );
  const keepalived = startKeepalived(first, 150);
  await host.ip(`route replace default via ${GATEWAY}`);
  const [daemon] = await home.start([
    uplinkSection('wan', FAST_TRACK),
    uplinkSection('wan', `${FAST_TRACK}\toption metric '1000'\n`),
  ]);
  await goesBy(a.wan4);
  await startKeepalived(second, 100).waitForOutput(/BACKUP STATE/);

  // A power cut tells nobody.
  await first.nft(
    'table netdev dead { chain out { type filter hook egress device lan priority 0; policy drop; }; }',
  );
  await Promise.all([daemon.kill(), keepalived.stop()]);
  await goesBy(b.wan4);
  const flow = await inside.open('tcp', SERVER[4]);
  t.is(await flow.way(), b.wan4);

  await first.nft('delete table netdev dead');
  const restarted = startKeepalived(first, 150);
  await Promise.all([daemon.start(), restarted.waitForOutput(/BACKUP STATE/)]);
  await first.nft(
    'table ip vrrp { chain in { type filter hook input priority 0; ip protocol 112 counter; }; }',
  );
  await waitFor('more advertisements than it takes to preempt', async () =>
    /packets ([5-9]|\d\d)/.test(await first.run('nft list table ip vrrp')),
  );
  await goesBy(a.wan4);
  t.is(await flow.way(), b.wan4);
  t.deepEqual(await Promise.all([first, second].map(holdsGateway)), [false, true]);
});
