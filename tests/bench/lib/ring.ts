import { setTimeout as sleep } from 'node:timers/promises';
import { waitFor, type Lab } from '../../lab/lib/index.ts';
import { chain, type Contender } from './contenders.ts';

const FLOW = new URL('./flow.ts', import.meta.url);
const FROM = '2001:db8:a::1';
const TO = '2001:db8:d::1';
/** babeld can keep the first path that it heard of for a minute, though a shorter one has come since. */
const SETTLE = 75_000;

/** Five routers in a ring, with a flow from r0 through r1 to r2. The other way round is unfeasible at r0. */
export async function flowingRing(lab: Lab, lineUp: (place: number) => Contender) {
  const { nodes, links, daemons } = await chain(lab, { length: 5, ring: true }, lineUp, {
    2: ['2001:db8:d::/48 from 2001:db8:a::/48'],
  });
  await nodes[0].address('lo', `${FROM}/128`);
  await nodes[2].address('lo', `${TO}/128`);
  const processes = daemons.map((daemon) => daemon.launch());
  const receiver = nodes[2].script(FLOW, ['receive']);
  nodes[0].script(FLOW, ['send', FROM, TO]);
  await receiver.waitForOutput(/flowing/);
  await sleep(SETTLE);

  const leavesBy = async (device: string) => (await nodes[0].routeGet(TO, { from: FROM }))?.dev === device;
  /** In seconds, since the last call. */
  const longestGap = async () => {
    receiver.stdout = '';
    receiver.child.stdin.write('\n');
    await receiver.until('a report', () => receiver.stdout.endsWith('\n'), { interval: 5 });
    return parseFloat(receiver.stdout.slice('gap '.length)) / 1000;
  };
  await waitFor('the short way', () => leavesBy('to-r1'));
  return { nodes, links, processes, leavesBy, longestGap };
}
