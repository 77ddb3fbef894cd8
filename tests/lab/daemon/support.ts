import type { ExecutionContext } from 'ava';
import { ask } from '../../../src/cli/client.ts';
import type { InterfaceReport, NeighboursReport } from '../../../src/report/links.ts';
import type { ListingQuery, RoutesReport } from '../../../src/report/routes.ts';
import type { Problem } from '../../../src/report/problem.ts';
import type { ReloadReport, StatusReport } from '../../../src/report/status.ts';
import { Lab, RUNTIME, startSadrd, waitFor, type Node, type Sadrd, type SadrdOptions } from '../lib/index.ts';

export const BACK_ENDS = RUNTIME === 'node' ? (['netlink', 'ip'] as const) : (['netlink'] as const);

/** One UCI section. */
export function section(header: string, options: Record<string, string | number> = {}): string {
  const lines = Object.entries(options).map(([name, value]) => `\toption ${name} '${value}'\n`);
  return `config ${header}\n${lines.join('')}`;
}

/** Babel on every lab link. Addresses are announced, as they are by default, and so are static routes. */
export function everywhere(options: Record<string, string | number> = {}): string {
  return section('interface', { ifname: 'to-*', ...options }) + STATIC_ROUTES;
}

export const STATIC_ROUTES = section('filter', { type: 'redistribute', proto: 4 });

export const A = '2001:db8::a';
export const B = '2001:db8::b';

// These ask over the socket from this process, which is far quicker than a command.
export const status = (daemon: Sadrd) => ask<StatusReport>(daemon.socket, 'status');
export const neighbours = (daemon: Sadrd) => ask<NeighboursReport>(daemon.socket, 'neighbours');
export const routes = (daemon: Sadrd, query?: ListingQuery) =>
  ask<RoutesReport>(daemon.socket, 'routes', query);

export function reload(daemon: Sadrd, config: string): Promise<ReloadReport> {
  daemon.writeConfig(config);
  return ask(daemon.socket, 'reload');
}

export function problem(daemon: Sadrd, code: string): Promise<Problem> {
  return waitFor(`the problem ${code}`, async () =>
    (await status(daemon)).problems.find((it) => it.code === code),
  );
}

export function allIsWell(daemon: Sadrd): Promise<boolean> {
  return waitFor('all to be well', async () => {
    const { problems } = await status(daemon);
    if (problems.length > 0) throw new Error(JSON.stringify(problems));
    return true;
  });
}

export function interfaceIn(daemon: Sadrd, name: string, wanted: Partial<InterfaceReport>) {
  const fits = (report: InterfaceReport) =>
    Object.entries({ name, ...wanted }).every(
      ([field, value]) => report[field as keyof typeof report] === value,
    );
  return waitFor(`${name} to be ${JSON.stringify(wanted)}`, async () =>
    (await status(daemon)).interfaces.find(fits),
  );
}

/** sadrd's usable kernel routes, in any table, as sorted `DESTINATION[ from SOURCE]`. */
export async function learned(node: Node): Promise<string[]> {
  const all = await Promise.all(([4, 6] as const).map((family) => node.routes(family, 'table all proto 42')));
  const usable = all.flat().filter(({ type }) => type === undefined);
  return usable.map(({ dst, from }) => (from ? `${dst} from ${from}` : dst)).sort();
}

export function hasLearned(node: Node, ...wanted: string[]): Promise<boolean> {
  return waitFor(`${node.name} to have just [${wanted}]`, async () => {
    const found = await learned(node);
    if (found.join() !== wanted.sort().join()) throw new Error(`it has [${found.slice(0, 20)}]`);
    return true;
  });
}

/** Every route and rule that sadrd has in the kernel, as text. */
export function traces(node: Node): Promise<string> {
  return node.run(
    'for f in -4 -6; do ip $f route show table all; ip $f rule; done | grep "proto babel" || true',
  );
}

export const linesOf = (log: string, pattern: RegExp): string[] =>
  log.split('\n').filter((line) => pattern.test(line));

/** Two linked routers with the addresses A and B, and no daemon yet. */
export async function twoNodes(t: ExecutionContext) {
  const lab = await Lab.create(t);
  const [a, b] = await lab.nodes('a', 'b');
  const [link] = await Promise.all([
    lab.link(a, b),
    a.address('lo', `${A}/128`),
    b.address('lo', `${B}/128`),
  ]);
  return { lab, a, b, link };
}

/** The same, when each has learned the other's address. */
export async function twoRouters(t: ExecutionContext, options: SadrdOptions = {}, ofB: SadrdOptions = {}) {
  const nodes = await twoNodes(t);
  const [onA, onB] = await Promise.all([
    startSadrd(nodes.a, { config: everywhere(), ...options }),
    startSadrd(nodes.b, { config: everywhere(), ...ofB }),
  ]);
  await Promise.all([hasLearned(nodes.a, B), hasLearned(nodes.b, A)]);
  return { ...nodes, onA, onB };
}

/** Pings every 10 ms. `lost` waits for some more answers, and gives the numbers of those that never came. */
export async function startFlow(node: Node, to: string, from: string) {
  const ping = node.spawn(['ping', '-n', '-i', '0.01', '-I', from, to]);
  const answered = () =>
    [...ping.stdout.matchAll(/bytes from .*icmp_seq=(\d+)/g)].map((match) => Number(match[1]));
  const more = async () => {
    const enough = answered().length + 20;
    await ping.until('more answers', () => answered().length >= enough);
  };
  await more();
  return {
    async lost(): Promise<number[]> {
      await more();
      const seen = new Set(answered());
      return Array.from({ length: Math.max(...seen) }, (_, index) => index + 1).filter(
        (seq) => !seen.has(seq),
      );
    },
  };
}

/** `count` static routes, 2001:db8:100:N::/64. */
export function addRoutes(node: Node, count: number): Promise<string> {
  const line = (index: number) =>
    `route add blackhole 2001:db8:100:${index.toString(16)}::/64 proto static\n`;
  return node.run(['ip', '-batch', '-'], {
    input: Array.from({ length: count }, (_, index) => line(index)).join(''),
  });
}
