import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { RUNTIMES, waitFor, type Node } from '../lab/lib/index.ts';
import { babeld, inLab, sadrd, type Contender } from './lib/contenders.ts';
import { figure, row, times, verdict } from './lib/figures.ts';

/** Long enough for the losses to show in the Hello histories. */
const SETTLE = 48_000;
const SECONDS = 32;
const MEDIUM = { name: 'medium' };

const udpSent = ({ pid }: Node) =>
  Number(/Udp6OutDatagrams\s+(\d+)/.exec(readFileSync(`/proc/${pid}/net/snmp6`, 'utf8'))?.[1]);

/** Packets a second from all routers on one link, which each announce a prefix; the first also a default. */
function crowd(contender: Contender, count: number, loss: number) {
  return inLab(async (lab) => {
    const nodes = await lab.nodes(...times(count, (place) => `r${place}`));
    const links = await lab.bridge(`to-${MEDIUM.name}`, nodes);
    for (const [place, node] of nodes.entries()) {
      const routes = [`2001:db8:${place}::/48`, ...(place === 0 ? ['::/0'] : [])];
      (await contender(node, [MEDIUM], routes)).launch();
    }
    const routed = async () => (await nodes[0].routes(6)).filter(({ gateway }) => gateway).length;
    await waitFor('every route', async () => (await routed()) === count - 1, { interval: 1000 });
    if (loss > 0) await Promise.all(links.map(({ a }) => a.dropIncoming({ percent: loss })));
    await sleep(SETTLE);
    const sent = () => nodes.reduce((sum, node) => sum + udpSent(node), 0);
    const before = sent();
    await sleep(SECONDS * 1000);
    return (sent() - before) / SECONDS;
  });
}

/** The protocol is the same on either runtime, and thirty of the standalone binary are light on the machine. */
async function both(type: 'wired' | 'wireless', count: number, loss: number) {
  const contenders = [babeld({ type }), sadrd({ command: RUNTIMES.standalone, type })];
  const [theirs, ours] = await Promise.all(contenders.map((contender) => crowd(contender, count, loss)));
  return { name: `${count} ${type}, ${loss}% loss`, theirs, ours };
}

export async function run() {
  // In turn, since routers that are short of CPU answer late, and are then probed more.
  const wired = [await both('wired', 30, 0), await both('wired', 30, 20)];
  const wireless = [await both('wireless', 16, 20), await both('wireless', 30, 20)];
  console.log('\nPackets a second that each router on one link sends');
  wired.forEach(({ name, theirs, ours }, index) =>
    row(
      name,
      `babeld ${figure(theirs / 30)}`,
      `sadrd ${figure(ours / 30)}`,
      verdict(ours / 30, [3, 12][index]),
    ),
  );
  console.log('Packets a second that they send together');
  for (const { name, theirs, ours } of wireless) {
    const ratio = ours / theirs;
    row(
      name,
      `babeld ${figure(theirs)}`,
      `sadrd ${figure(ours)}`,
      `ratio ${figure(ratio)}`,
      verdict(ratio, 2),
    );
  }
}
