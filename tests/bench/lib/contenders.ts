import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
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
import { times } from './figures.ts';

/** Writes the configuration of a daemon that speaks to `peers`. It starts on `launch`. */
export type Contender = (
  node: Node,
  peers: readonly { name: string }[],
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

interface Tuning {
  readonly type?: 'wired' | 'wireless';
  /** In seconds. The peers scale their other timers with it. */
  readonly hello?: number;
}

/** Its manual has `link-detect` for noticing a lost carrier. */
export const babeld =
  ({ type = 'wired', hello = 4 }: Tuning = {}): Contender =>
  async (node, peers, announce) => {
    await addKernelRoutes(node, announce);
    const interfaces = peers.map(({ name }) => `interface to-${name} type ${type} hello-interval ${hello}`);
    const filters = ['redistribute proto 4 allow', 'redistribute local deny'];
    return new Babeld(node, ['link-detect true', ...interfaces, ...filters].join('\n'));
  };

const bird =
  ({ hello = 4 }: Tuning = {}): Contender =>
  async (node, _peers, announce) =>
    new Bird(node, birdConfig({ announce, options: `check link yes; hello interval ${hello * 1000} ms;` }));

interface Build extends Pick<Tuning, 'type'> {
  readonly kernel?: 'netlink' | 'ip';
  readonly command?: readonly string[];
}

export const sadrd =
  ({ kernel = 'netlink', command, type = 'wired' }: Build = {}): Contender =>
  async (node, peers, announce) => {
    await addKernelRoutes(node, announce);
    const config = `config interface
      option type ${type}
    config filter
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
  return { earlier: sadrd({ command }), 'earlier on ip': sadrd({ kernel: 'ip', command }) };
}

export const CONTENDERS = {
  babeld: babeld(),
  BIRD: bird(),
  sadrd: sadrd(),
  'sadrd on ip': sadrd({ kernel: 'ip' }),
  standalone: sadrd({ command: RUNTIMES.standalone }),
  ...earlierBuild(),
} satisfies Record<string, Contender>;

/** With Hellos so frequent that they send as many bytes as sadrd does with its probes. `failover` counts them. */
export const TUNED = { 'babeld, tuned': babeld({ hello: 0.65 }), 'BIRD, tuned': bird({ hello: 0.85 }) };

/** Gives the contender for every place in a network. */
export type LineUp = (place: number) => Contender;

export function mixed(ours: Contender, peer: Contender, isOurs: (place: number) => boolean): LineUp {
  return (place) => (isOurs(place) ? ours : peer);
}

/** `isOurs` says where sadrd goes in a mixed network. */
export function lineUps(isOurs: (place: number) => boolean): Record<string, LineUp> {
  const alone = Object.entries({ ...CONTENDERS, ...TUNED }).map(([name, contender]) => [
    name,
    () => contender,
  ]);
  return {
    ...Object.fromEntries(alone),
    'sadrd with babeld': mixed(CONTENDERS.sadrd, CONTENDERS.babeld, isOurs),
    'sadrd with BIRD': mixed(CONTENDERS.sadrd, CONTENDERS.BIRD, isOurs),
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

/** For measures that mostly wait: all runs of all line-ups overlap, each beginning `slot` ms after the last. */
export async function sideBySide<T>(
  byName: Record<string, LineUp>,
  { runs, slot }: { runs: number; slot: number },
  measure: (lab: Lab, lineUp: LineUp, run: number) => Promise<T>,
): Promise<Record<string, T[]>> {
  const entries = Object.entries(byName);
  const inSlot = async (lineUp: LineUp, run: number, index: number) => {
    await sleep((run * entries.length + index) * slot);
    return inLab((lab) => measure(lab, lineUp, run));
  };
  const results = entries.map(async ([name, lineUp], index) => [
    name,
    await Promise.all(times(runs, (run) => inSlot(lineUp, run, index))),
  ]);
  return Object.fromEntries(await Promise.all(results));
}

/** A line or ring of routers with their daemons ready to launch. `links[n]` joins routers n and n + 1. */
export async function chain(
  lab: Lab,
  shape: { length: number; ring: boolean },
  lineUp: LineUp,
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
