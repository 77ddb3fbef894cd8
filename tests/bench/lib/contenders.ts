import { resolve } from 'node:path';
import {
  Babeld,
  Bird,
  birdConfig,
  Lab,
  RUNTIMES,
  Sadrd,
  type Node,
  type Process,
} from '../../lab/lib/index.ts';

/** Writes the configuration of a daemon with default timers that speaks to `peers`. It starts on `launch`. */
export type Contender = (
  node: Node,
  peers: readonly Node[],
  announce: readonly string[],
) => Promise<{ launch(): Process }>;

/** Routes to redistribute, on a device that leads nowhere. */
async function addKernelRoutes(node: Node, routes: readonly string[]) {
  if (routes.length === 0) return;
  await node.ip('link add wan up type veth peer name modem', 'link set modem up');
  await node.run('ip -6 -batch -', {
    input: routes.map((route) => `route add ${route} dev wan proto static\n`).join(''),
  });
}

const sadrd =
  (kernel: 'netlink' | 'ip', command?: readonly string[]): Contender =>
  async (node, peers, announce) => {
    await addKernelRoutes(node, announce);
    const config = `config filter
      option type redistribute
      option proto 4
    config filter
      option type redistribute
      option local 1
      option action deny\n`;
    return new Sadrd(node, { kernel, command, config, args: peers.map(({ name }) => `to-${name}`) });
  };

/** `EARLIER=PATH` enters another build's dist/sadrd.cjs, to tell a change of the code from one of the machine. */
function earlierBuild(bundle = process.env.EARLIER): Record<string, Contender> {
  if (!bundle) return {};
  const command = [process.execPath, resolve(bundle)];
  return { earlier: sadrd('netlink', command), 'earlier on ip': sadrd('ip', command) };
}

export const CONTENDERS = {
  babeld: async (node, peers, announce) => {
    await addKernelRoutes(node, announce);
    const interfaces = peers.map(({ name }) => `interface to-${name} type wired\n`);
    return new Babeld(node, `${interfaces.join('')}redistribute proto 4 allow\nredistribute local deny`);
  },
  BIRD: async (node, _peers, announce) => new Bird(node, birdConfig({ announce })),
  sadrd: sadrd('netlink'),
  'sadrd on ip': sadrd('ip'),
  standalone: sadrd('netlink', RUNTIMES.standalone),
  ...earlierBuild(),
} satisfies Record<string, Contender>;

/** Each line-up gives the contender for every place in a network; `ours` says where sadrd goes in a mixed one. */
export function lineUps(ours: (place: number) => boolean): Record<string, (place: number) => Contender> {
  const mixed = (peer: Contender) => (place: number) => (ours(place) ? CONTENDERS.sadrd : peer);
  return {
    ...Object.fromEntries(Object.entries(CONTENDERS).map(([name, contender]) => [name, () => contender])),
    'sadrd with babeld': mixed(CONTENDERS.babeld),
    'sadrd with BIRD': mixed(CONTENDERS.BIRD),
  };
}

export async function inLab<T>(run: (lab: Lab) => Promise<T>) {
  const lab = await Lab.create();
  try {
    return await run(lab);
  } catch (error) {
    console.error(lab.logs());
    throw error;
  } finally {
    await lab.close();
  }
}

/** A line or ring of routers with their daemons ready to launch. `links[n]` joins routers n and n + 1. */
export async function chain(
  lab: Lab,
  shape: { length: number; ring: boolean },
  lineUp: (place: number) => Contender,
  announce: Record<number, string[]>,
) {
  const nodes = await lab.nodes(...Array.from({ length: shape.length }, (_, place) => `r${place}`));
  const pairs = nodes
    .slice(0, shape.ring ? undefined : -1)
    .map((node, place) => [node, nodes[(place + 1) % nodes.length]]);
  const links = await Promise.all(pairs.map(([a, b]) => lab.link(a, b)));
  const peersOf = (node: Node) =>
    pairs.filter((pair) => pair.includes(node)).map(([a, b]) => (a === node ? b : a));
  const daemons = await Promise.all(
    nodes.map((node, place) => lineUp(place)(node, peersOf(node), announce[place] ?? [])),
  );
  return { nodes, links, daemons };
}
