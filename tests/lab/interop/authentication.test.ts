import test, { type ExecutionContext } from 'ava';
import { Lab, waitFor } from '../lib/index.ts';
import {
  key,
  line,
  neighboursOf,
  PEERS,
  runSadrd,
  sadrdConfig,
  type Peer,
  type Settings,
  type Site,
} from './routers.ts';

/** Gives a function that tells which of the other's routes the kernel of a site has lost since now. */
async function watchLosses(site: Site, other: Site): Promise<() => string[]> {
  const monitor = site.node.spawn(['ip', 'monitor', 'route']);
  await monitor.until('listening', async () => {
    await site.node.ip(
      'route add throw 198.51.100.0/24 table 9',
      'route delete throw 198.51.100.0/24 table 9',
    );
    return monitor.stdout !== '';
  });
  const isLoss = (line: string) =>
    other.networks.some((network) => line.includes(network)) && /Deleted|unreachable/.test(line);
  return () => monitor.stdout.split('\n').filter(isLoss);
}

/** A sadrd and a peer that route for each other. */
async function pair(t: ExecutionContext, settings: Settings, runPeer: (site: Site) => Promise<Peer>) {
  const { sites, links } = await line(await Lab.create(t), 2);
  const [a, b] = sites;
  const [sadrd, peer] = await Promise.all([runSadrd(a, settings), runPeer(b)]);
  await a.reaches(b);
  const watches = await Promise.all([watchLosses(a, b), watchLosses(b, a)]);
  let steps = 0;

  /** Reloads, then shows that the peer still believes us by a new route, and we it by three more Hellos. */
  async function step(next: Settings): Promise<void> {
    await sadrd.reload(sadrdConfig(next));
    const news = `2001:db8:ff0${++steps}::/48`;
    await a.node.ip(`route add ${news} dev stub protocol static`);
    await waitFor('the new route', async () => (await b.learned()).includes(news));
    const hellos = `src ${links[0].b.linkLocal} and dst ff02::1:6 and ip6[52] = 4`;
    await b.node.run(['dumpcap', '-q', '-c3', '-i', 'to-a', '-f', hellos, '-w', b.node.path('hellos')]);
    t.like((await neighboursOf(sadrd)).neighbours, [{ state: 'up' }]);
  }

  return { sadrd, peer, step, losses: () => watches.flatMap((lost) => lost()) };
}

for (const [name, runPeer] of PEERS) {
  for (const algorithm of ['hmac-sha256', 'blake2s128'] as const) {
    const [old, next] = [key(algorithm, '1f'), key(algorithm, 'e2')];

    test(`${name}, ${algorithm}: a wrong key or none gives no route, and the right one does`, async (t) => {
      const { sites } = await line(await Lab.create(t), 3);
      const [a, b, c] = sites;
      const [, sadrd] = await Promise.all([
        runPeer(a, { keys: [old] }),
        runSadrd(b, { keys: [next] }),
        runPeer(c),
      ]);
      const report = await waitFor('several refusals of each', async () => {
        const report = await neighboursOf(sadrd);
        return report.rejected.filter(({ packets }) => packets >= 4).length === 2 && report;
      });
      t.deepEqual(report.neighbours, []);
      t.deepEqual(report.rejected.map((it) => `${it.interface} ${it.failure}`).sort(), [
        'to-a wrong-key',
        'to-c no-mac',
      ]);
      t.deepEqual(await Promise.all(sites.map((site) => site.learned())), [[], [], []]);

      await sadrd.reload(sadrdConfig({ keys: [old] }));
      await b.reaches(a);
      t.like((await neighboursOf(sadrd)).neighbours, [{ interface: 'to-a', authenticated: true }]);
      t.deepEqual((await b.learned()).sort(), [...a.networks].sort());
    });

    test(`${name}, ${algorithm}: a key is introduced with no route lost`, async (t) => {
      const { sadrd, step, losses } = await pair(t, {}, (site) =>
        runPeer(site, { keys: [old], permissive: true }),
      );
      await step({ keys: [old], permissive: true });
      await step({ keys: [old] });
      t.like((await neighboursOf(sadrd)).neighbours, [{ state: 'up', authenticated: true }]);
      t.deepEqual(losses(), []);
    });

    test(`${name}, ${algorithm}: a key is rotated with no route lost`, async (t) => {
      const { peer, step, losses } = await pair(t, { keys: [old] }, (site) => runPeer(site, { keys: [old] }));
      await step({ keys: [old, next] });
      await peer.changeKey(next);
      await step({ keys: [next] });
      t.deepEqual(losses(), []);
    });
  }
}
