// A ring of four routers, two on each back end, shaken for a while. Then all must be as if nothing had happened.
import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { ask } from '../../src/cli/client.ts';
import type { KernelReport } from '../../src/report/routes.ts';
import { privateBytes } from '../bench/lib/proc.ts';
import { allIsWell, everywhere, reload, routes, section, traces } from '../lab/daemon/support.ts';
import {
  BUNDLE,
  RUNTIME,
  SADRD,
  startSadrd,
  waitFor,
  type Lab,
  type Link,
  type Sadrd,
} from '../lab/lib/index.ts';
import { seeded, type Random } from '../sim/random.ts';

/** On a signal, the daemon prints what its heap holds after a full collection: the rest of its memory is noise. */
const SCALES =
  "process.on('SIGWINCH', () => { gc(); gc(); console.log('heap', process.memoryUsage().heapUsed) })";
const ON_NODE = [process.execPath, '--expose-gc', '--import', `data:text/javascript,${SCALES}`, BUNDLE];
const COMMAND = RUNTIME === 'node' ? ON_NODE : SADRD;
const MAX_PAUSE = 60;

export interface Usage {
  readonly heap: number;
  readonly private: number;
  readonly files: number;
}

export interface SoakResult {
  /** For each router: after the first third of the faults, and at the end. */
  readonly usage: readonly { before: Usage; after: Usage }[];
  readonly faults: readonly string[];
}

/** What router `index` announces: its addresses, and a source route in each family that overlaps the others'. */
const own = (index: number) => ({
  ipv6: `2001:db8::${index + 1}`,
  ipv4: `192.0.2.${index + 1}`,
  routes: [`2001:db8:d::/${48 + index} from 2001:db8:5::/${52 - index}`, `203.0.113.0/${24 + index}`],
});
const ANNOUNCED_BY_EACH = 4;

function configOf(index: number, { below }: Random): string {
  const general = { kernel_priority: 1042 + below(2), ipv6_subtrees: below(2) ? 'auto' : 0 };
  const action = `src-prefix 198.51.100.0/${28 - index}`;
  return (
    section('general', general) +
    section('filter', { type: 'redistribute', proto: 4, ip: '203.0.113.0/24', action }) +
    everywhere({ rxcost: 96 + below(200), hello_interval: 0.5 })
  );
}

function faultsOf(
  daemons: readonly Sadrd[],
  links: readonly Link[],
  random: Random,
): (() => Promise<unknown>)[] {
  const pause = () => sleep(random.below(MAX_PAUSE));
  const onLink = (harm: (link: Link) => Promise<void>, mend?: (link: Link) => Promise<void>) => async () => {
    const link = links[random.below(links.length)];
    await harm(link);
    await pause();
    await mend?.(link);
  };
  const onRouter = (act: (daemon: Sadrd, index: number) => Promise<unknown>) => () => {
    const index = random.below(daemons.length);
    return act(daemons[index], index);
  };
  return [
    onLink(
      (link) => link.cut(),
      (link) => link.restore(),
    ),
    onLink(
      (link) => link.drop(),
      (link) => link.heal(),
    ),
    onLink((link) => link.recreate()),
    onRouter(async (daemon, index) => {
      const { errors } = await reload(daemon, configOf(index, random));
      if (errors.length > 0) throw new Error(errors.join('\n'));
    }),
    onRouter((daemon) => reload(daemon, 'nonsense')),
    onRouter(({ node }) =>
      node.attempt('ip -4 route flush table all proto 42; ip -6 route flush table all proto 42'),
    ),
    onRouter(async ({ node }, index) => {
      const route = `blackhole ${own(index).routes[random.below(2)]} proto static`;
      await node.ip(`route del ${route}`);
      await pause();
      await node.ip(`route add ${route}`);
    }),
  ];
}

/** Our routes and rules as `ip` shows them, and as the daemon believes them to be. */
async function bothViews({ node, socket }: Sadrd): Promise<[string[], string[]]> {
  const cidr = (text = 'all', family: 4 | 6) => {
    if (text === 'default' || text === 'all') return family === 4 ? '0.0.0.0/0' : '::/0';
    return text.includes('/') ? text : `${text}/${family === 4 ? 32 : 128}`;
  };
  const real: string[] = [];
  for (const family of [4, 6] as const) {
    for (const { dst, from, table = 254, type = 'unicast', gateway, dev, metric } of await node.routes(
      family,
      'table all proto 42',
    )) {
      // In a source's own table, the rule says the source.
      real.push(
        [
          cidr(dst, family),
          table === 254 ? cidr(from, family) : '',
          table,
          type,
          gateway,
          gateway && dev,
          metric,
        ].join(' '),
      );
    }
    for (const [, priority, from, table] of (await node.run(`ip -${family} rule`)).matchAll(
      /(\d+):\s+from (\S+) lookup (\d+) proto babel/g,
    )) {
      real.push([priority, cidr(from, family), table].join(' '));
    }
  }
  const report = await ask<KernelReport>(socket, 'kernel');
  const believed = [
    ...report.routes
      .filter((it) => it.installed)
      .map((it) =>
        [
          it.destination,
          it.table === 254 ? it.source : '',
          it.table,
          it.type,
          it.nextHop,
          it.interface,
          it.metric,
        ].join(' '),
      ),
    ...report.rules.filter((it) => it.installed).map((it) => [it.priority, it.source, it.table].join(' ')),
  ];
  return [real.sort(), believed.sort()];
}

/** Throws unless every router has every route, its kernel agrees with it, and packets get through. */
async function recover(daemons: readonly Sadrd[], random: Random): Promise<void> {
  for (const [index, daemon] of daemons.entries()) await reload(daemon, configOf(index, random));
  for (const [index, daemon] of daemons.entries()) {
    await waitFor(`the recovery of ${daemon.node.name}`, async () => {
      const installed = (await routes(daemon)).routes.filter((route) => route.installed).length;
      if (installed !== ANNOUNCED_BY_EACH * (daemons.length - 1))
        throw new Error(`${installed} routes are installed`);
      const [real, believed] = (await bothViews(daemon)).map((lines) => lines.join('\n'));
      if (real !== believed) throw new Error(`the kernel has\n${real}\nbut the daemon says\n${believed}`);
      return true;
    });
    const across = own((index + 2) % daemons.length);
    for (const family of ['ipv4', 'ipv6'] as const)
      await daemon.node.waitForPing(across[family], { from: own(index)[family] });
    await allIsWell(daemon);
  }
}

async function weigh({ process: daemon }: Sadrd): Promise<Usage> {
  const seen = daemon.stdout.length;
  const files = readdirSync(`/proc/${daemon.pid}/fd`).length;
  const usage = { private: privateBytes(daemon.pid), files };
  // The standalone engine frees nearly everything at once, so its private memory is its heap.
  if (RUNTIME === 'standalone') return { ...usage, heap: usage.private };
  daemon.signal('SIGWINCH');
  const heap = await waitFor(
    'the size of the heap',
    () => /heap (\d+)\n/.exec(daemon.stdout.slice(seen))?.[1],
  );
  return { ...usage, heap: Number(heap) };
}

/** Compiled code and caches may add this much; a leak of 600 bytes a fault shows in the long form. */
const HEAP_SLACK = 1024 * 1024;
/** A client or a child may be caught coming or going. */
const FILES_SLACK = 3;

export async function soak(lab: Lab, count: number, seed: number): Promise<SoakResult> {
  const random = seeded(seed);
  const nodes = await lab.nodes('a', 'b', 'c', 'd');
  const links = await Promise.all(
    nodes.map((node, index) => lab.link(node, nodes[(index + 1) % nodes.length])),
  );
  const daemons = await Promise.all(
    nodes.map(async (node, index) => {
      const [config, { ipv4, ipv6, routes: statics }] = [configOf(index, random), own(index)];
      await node.address('lo', `${ipv4}/32`, `${ipv6}/128`);
      await node.ip(...statics.map((route) => `route add blackhole ${route} proto static`));
      return startSadrd(node, { config, kernel: index % 2 ? 'ip' : 'netlink', command: COMMAND });
    }),
  );
  const kinds = faultsOf(daemons, links, random);
  const shake = async (times: number) => {
    for (let done = 0; done < times; done++) await kinds[done % kinds.length]();
    await recover(daemons, random);
    return Promise.all(daemons.map(weigh));
  };
  const before = await shake(count / 3);
  const usage = (await shake(count - count / 3)).map((after, index) => ({ before: before[index], after }));

  const faults: string[] = [];
  for (const [index, daemon] of daemons.entries()) {
    const { before, after } = usage[index];
    const fault = (text: string) => faults.push(`${daemon.node.name}: ${text}`);
    if (after.heap > before.heap + HEAP_SLACK)
      fault(`its heap grew from ${before.heap} to ${after.heap} bytes`);
    if (after.files > before.files + FILES_SLACK)
      fault(`its open files grew from ${before.files} to ${after.files}`);
    if ((await daemon.stop()).code !== 0) fault('it did not stop cleanly');
    if ((await traces(daemon.node)) !== '') fault('it left routes or rules behind');
  }
  return { usage, faults };
}
