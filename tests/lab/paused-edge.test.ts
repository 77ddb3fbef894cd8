import test from 'ava';
import { setTimeout as sleep } from 'node:timers/promises';
import { threeRouterHome, TRACK, waitForWay } from '../../scripts/demo/home.ts';
import { SERVER } from '../../scripts/demo/internet.ts';
import type { NeighboursReport } from '../../src/report/links.ts';
import type { RoutesReport } from '../../src/report/routes.ts';
import { Endpoint } from './household/endpoint.ts';
import { Lab, waitFor, type Sadrd } from './lib/index.ts';

/** As on a small CPU. */
const SLOW_START = 2000;

async function restartSlowly(daemon: Sadrd) {
  daemon.node.write('state/keep-routes', '');
  await daemon.stop();
  await sleep(SLOW_START);
  await daemon.start();
}

test('IPv4 stays with the preferred ISP through a pause or a restart of any router, but not a long silence', async (t) => {
  const home = await threeRouterHome(await Lab.create(t), { uplink: TRACK });
  const { a, b, daemons, host } = home;
  daemons.edgeB.writeConfig(home.configs.edgeB.replace("metric '80'", "metric '1000'"));
  await Promise.all([home.start(), new Endpoint(home.internet).serve(SERVER[4])]);
  // Only a neighbour that carries a route is probed, and the first way that was heard of may be the longer one.
  const selectedAt = async (daemon: Sadrd) =>
    (await daemon.ask<RoutesReport>('routes')).routes.some(
      (route) =>
        route.destination === '0.0.0.0/0' && route.state === 'selected' && route.interface === 'to-edge-a',
    );
  const settled = () =>
    waitFor('every neighbour up, and edge-b in reserve', async () => {
      const reports = Object.values(daemons).map((daemon) => daemon.ask<NeighboursReport>('neighbours'));
      const up = (await Promise.all(reports)).flatMap(({ neighbours }) =>
        neighbours.filter(({ state }) => state === 'up'),
      );
      return up.length === 6 && (await selectedAt(daemons.edgeB)) && selectedAt(daemons.inner);
    });
  await settled();
  await waitForWay(host, 4, a);
  const flow = await new Endpoint(host).open('tcp', SERVER[4]);
  t.is(await flow.way(), a.wan4);
  // The host's pings are told from the uplink's probes by their size.
  await b.node.nft(`table ip tally { counter seen {}
    chain forward { type filter hook forward priority -1; iifname "customer" meta length 1000 counter name seen; }; }`);
  host.spawn(['ping', '-qi', '0.02', '-s', '972', SERVER[4]]);
  const check = async (what: string) => {
    await settled();
    t.regex(await b.node.run('nft list counter ip tally seen'), /packets 0 /, what);
    t.is(await flow.way(), a.wan4, what);
  };

  const { child } = daemons.edgeA.process;
  const quiet = () => daemons.inner.log.split('stopped answering').length;
  const before = quiet();
  child.kill('SIGSTOP');
  await waitFor('edge-a to be taken for quiet', () => quiet() > before, { interval: 10 });
  await sleep(800);
  child.kill('SIGCONT');
  await check('a pause');
  for (const name of ['edgeA', 'edgeB', 'inner'] as const) {
    await restartSlowly(daemons[name]);
    await check(`a restart of ${name}`);
  }

  await daemons.edgeA.kill();
  await waitForWay(host, 4, b);
});
