import test from 'ava';
import type { StatusReport } from '../../../src/report/status.ts';
import { Lab, waitFor } from '../lib/index.ts';
import { line, neighboursOf, PEERS, runBabeld, runBird, runSadrd } from './routers.ts';

for (const [name, runPeer] of PEERS) {
  test(`${name} is a neighbour of two sadrd, and carries their packets and retractions`, async (t) => {
    const { sites } = await line(await Lab.create(t), 3);
    const [a, b, c] = sites;
    const [first, , last] = await Promise.all([
      runSadrd(a, {}, 'netlink'),
      runPeer(b),
      runSadrd(c, {}, 'ip'),
    ]);
    await Promise.all([a.reaches(b), b.reaches(c), a.reaches(c)]);
    for (const [from, to] of [
      [a, b],
      [b, a],
      [a, c],
    ]) {
      t.is(await from.node.routeGet(to.restricted, { from: from.restricted }), undefined);
    }

    await c.node.ip(...c.networks.map((network) => `route delete ${network} dev stub`));
    await waitFor('the retractions', async () => !(await a.learned()).some((it) => c.networks.includes(it)));
    await c.node.ip(...c.networks.map((network) => `route add ${network} dev stub protocol static`));
    await a.reaches(c);
    for (const sadrd of [first, last])
      t.like(await sadrd.ask<StatusReport>('status'), { counters: { tlvsIgnored: 0 } });
  });

  test(`${name} answers probes: no false alarm, and a silent failure is seen before any Hello is missed`, async (t) => {
    const { sites, links } = await line(await Lab.create(t), 2);
    const [a, b] = sites;
    const sadrd = await runSadrd(a, { hello: 4 });
    await runPeer(b, { hello: 4 });
    await a.reaches(b);
    const received = async () => (await sadrd.ask<StatusReport>('status')).counters.packetsReceived;
    const before = await received();
    await waitFor('a run of answers', async () => (await received()) >= before + 15);
    t.notRegex(sadrd.log, /quiet|silent/);

    const state = async () => (await neighboursOf(sadrd)).neighbours[0].state;
    await links[0].drop();
    t.is(await waitFor('the alarm', async () => (await state()).replace(/^up$/, '')), 'quiet');
    await links[0].heal();
    await waitFor('the recovery', async () => (await state()) === 'up');
    await a.reaches(b);
  });
}

test('sadrd carries packets between babeld and BIRD, and tells them when it stops', async (t) => {
  const { sites } = await line(await Lab.create(t), 3);
  const [a, b, c] = sites;
  const [, sadrd] = await Promise.all([runBabeld(a), runSadrd(b), runBird(c)]);
  await a.reaches(c);
  t.like(await sadrd.stop(), { code: 0 });
  await waitFor(
    'the routes to go',
    async () => (await Promise.all(sites.map((site) => site.learned()))).flat().length === 0,
  );
});
