import { availableParallelism } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { waitFor, type Process } from '../lab/lib/index.ts';
import { chain, CONTENDERS, inLab, type Contender } from './lib/contenders.ts';
import { figure, row, times } from './lib/figures.ts';
import { ipv6RouteCount, socketOverflows } from './lib/proc.ts';
import { startRing } from './lib/ring.ts';
import { randomRoutes } from './lib/table.ts';

const SECONDS = 60;
const COUNT = 100_000;
const STAGGER = 20_000;

type Ring = Awaited<ReturnType<typeof startRing>>;

const alarms = (processes: Process[]) =>
  processes.flatMap(({ output }) => output.match(/neighbour.*(quiet|silent|gone|not hear)/g) ?? []).length;

const STRESSES: Record<string, (ring: Ring) => Promise<unknown>> = {
  '5% loss on every link': ({ links }) => Promise.all(links.map((link) => link.drop({ percent: 5 }))),
  'four busy loops for each core': async ({ nodes }) =>
    times(4 * availableParallelism(), () => nodes[0].spawn('while :; do :; done')),
  '100,000 routes arriving': ({ nodes }) =>
    nodes[3].run('ip link add bulk up type veth peer name end; ip link set end up; ip -6 -batch -', {
      input: randomRoutes(COUNT)
        .map((route) => `route add ${route} dev bulk proto static\n`)
        .join(''),
    }),
};

function underStress(stress: (ring: Ring) => Promise<unknown>) {
  return inLab(async (lab) => {
    const ring = await startRing(lab, () => CONTENDERS.sadrd);
    await ring.waitForWay('to-r1');
    await ring.startFlow();
    await sleep(10_000);
    const monitor = ring.nodes[0].spawn('ip -6 monitor route | grep --line-buffered "2001:db8:d::/48 from"');
    await stress(ring);
    await sleep(SECONDS * 1000);
    return [
      `${monitor.stdout.split('\n').length - 1} route changes`,
      `${alarms(ring.processes)} false alarms`,
    ];
  });
}

/** sadrd sends its whole table to a neighbour that has just started. */
function dumpTo(peer: Contender) {
  return inLab(async (lab) => {
    const lineUp = (place: number) => (place === 0 ? CONTENDERS.sadrd : peer);
    const { nodes, daemons } = await chain(lab, { length: 2, ring: false }, lineUp, {
      0: randomRoutes(COUNT),
    });
    daemons[0].launch();
    await sleep(8000);
    const hellos = nodes[1].spawn([
      'tshark',
      '-li',
      'to-r0',
      '-Tfields',
      '-eframe.time_relative',
      '-f',
      'udp port 6696 and ip6[52] = 4 and inbound',
    ]);
    await hellos.waitForOutput(/Capturing on/);
    const [routes, start] = [ipv6RouteCount(nodes[1]), performance.now()];
    daemons[1].launch();
    await waitFor('the whole table', () => ipv6RouteCount(nodes[1]) >= routes + COUNT, { timeout: 120_000 });
    const seconds = (performance.now() - start) / 1000;
    await sleep(35_000);
    const sent = hellos.stdout.trim().split('\n').map(Number);
    const gap = Math.max(...sent.slice(1).map((time, index) => time - sent[index]));
    return [
      `${figure(seconds)} s from its start`,
      `${socketOverflows(nodes[1])} packets overflowed`,
      `Hellos at most ${figure(gap)} s apart`,
    ];
  });
}

export async function run() {
  console.log(`\nA ring of five sadrd that should keep its path for ${SECONDS} s`);
  for (const [name, stress] of Object.entries(STRESSES)) row(name, ...(await underStress(stress)));
  console.log('\nsadrd sends 100,000 routes to a new neighbour');
  // One is sent its table while those before it only count Hellos.
  const peers = ['babeld', 'BIRD', 'sadrd'] as const;
  const dumps = peers.map((name, index) => sleep(index * STAGGER).then(() => dumpTo(CONTENDERS[name])));
  for (const [index, cells] of (await Promise.all(dumps)).entries()) row(peers[index], ...cells);
}
