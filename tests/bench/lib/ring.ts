import { fileURLToPath } from 'node:url';
import { waitFor, type Lab } from '../../lab/lib/index.ts';
import { chain, type LineUp } from './contenders.ts';

export const FLOW = ['python3', fileURLToPath(new URL('./flow.py', import.meta.url))];
export const FROM = '2001:db8:a::1';
export const TO = '2001:db8:d::1';

/** Five routers in a ring, with a route from r0 through r1 to r2. The other way round is unfeasible at r0. */
export async function startRing(lab: Lab, lineUp: LineUp) {
  const { nodes, links, daemons } = await chain(lab, { length: 5, ring: true }, lineUp, {
    2: ['2001:db8:d::/48 from 2001:db8:a::/48'],
  });
  await nodes[0].address('lo', `${FROM}/128`);
  await nodes[2].address('lo', `${TO}/128`);
  const processes = daemons.map((daemon) => daemon.launch());
  const waitForWay = (device: string) =>
    waitFor(
      `the way by ${device}`,
      async () => (await nodes[0].routeGet(TO, { from: FROM }))?.dev === device,
      {
        interval: 1000,
      },
    );

  /** Gives a function for the longest gap in seconds, since it was last called. */
  const startFlow = async () => {
    const receiver = nodes[2].spawn([...FLOW, 'receive']);
    nodes[0].spawn([...FLOW, 'send', FROM, TO]);
    await receiver.waitForOutput(/flowing/);
    return async () => {
      receiver.stdout = '';
      receiver.child.stdin.write('\n');
      await receiver.until('a report', () => receiver.stdout.endsWith('\n'), { interval: 5 });
      return parseFloat(receiver.stdout.slice('gap '.length));
    };
  };
  return { nodes, links, processes, waitForWay, startFlow };
}
