import type { RouteChange } from '../../../src/babel/io.ts';
import type { KernelOptions } from '../../../src/daemon/kernel/settings.ts';
import type { Action } from '../../../src/fib/entry.ts';
import { TABLE_MAIN, type KernelOperation, type KernelRoute } from '../../../src/fib/kernel-state.ts';
import { formatAddress, toAddress, type Family } from '../../../src/ip/address.ts';
import { UNREACHABLE, type Forwarding } from '../../../src/ip/forwarding.ts';
import { ANY, contains, toPrefix } from '../../../src/ip/prefix.ts';
import { routeKey, type RouteKey } from '../../../src/ip/route-key.ts';
import type { KernelAnswer, KernelQuery } from '../../../src/linux/kernel.ts';
import { seeded } from '../../sim/random.ts';
import { byPrecedence, hostPrefix, partsOf, remembered } from './kernel-model.ts';

export const OPTIONS: KernelOptions = {
  kernel_priority: 1042,
  export_table: TABLE_MAIN,
  first_table_number: 42000,
  first_rule_priority: 30000,
  max_source_tables: 1024,
  max_conflict_routes: 500_000,
  ipv6_subtrees: 'auto',
  restart_grace: 600_000,
};

const ignore = () => undefined;
export const QUIET = { error: ignore, warn: ignore, info: ignore, debug: ignore };

/** Each family with each method that it has. */
export const METHODS = [
  { title: 'IPv4 by rules', family: 4, options: OPTIONS },
  { title: 'IPv6 by subtrees', family: 6, options: OPTIONS },
  { title: 'IPv6 by rules', family: 6, options: { ...OPTIONS, ipv6_subtrees: false } },
] as const;

const words = (text: string) => text.trim().split(/\s+/);

/** Prefixes that nest deeply, down to host routes and the source halves, and an address in each region. */
const WORLDS = {
  4: {
    destinations: words(`0.0.0.0/0 198.51.100.0/24 198.51.100.0/25 198.51.100.128/25 198.51.100.0/26
      198.51.100.8/31 198.51.100.9/32`),
    sources: words(`0.0.0.0/1 128.0.0.0/1 203.0.113.0/24 203.0.113.0/25 203.0.113.128/25 203.0.113.0/27
      203.0.113.1/32`),
    to: words('192.0.2.200 198.51.100.1 198.51.100.8 198.51.100.9 198.51.100.65 198.51.100.129'),
    from: words('10.0.0.1 192.0.2.201 203.0.113.1 203.0.113.2 203.0.113.33 203.0.113.129'),
    gateway: (index: number) => `192.0.2.${10 + index}`,
  },
  6: {
    destinations: words(`::/0 2001:db8:d::/48 2001:db8:d::/49 2001:db8:d:8000::/49 2001:db8:d::/50
      2001:db8:d::8/127 2001:db8:d::9/128`),
    sources: words(`::/1 8000::/1 2001:db8:a::/48 2001:db8:a::/56 2001:db8:a:100::/56 2001:db8:a::1/128
      fd00::/8`),
    to: words(
      '2001:db8:e::1 2001:db8:d::1 2001:db8:d::8 2001:db8:d::9 2001:db8:d:4000::1 2001:db8:d:8000::1',
    ),
    from: words(
      '2001:db8:b::1 2001:db8:a::1 2001:db8:a::2 2001:db8:a:100::1 2001:db8:a:200::1 fc00::1 fd00::1',
    ),
    gateway: (index: number) => `fe80::${10 + index}`,
  },
};

const addressText = remembered(formatAddress);

/** A gateway, or the errno of a refusal: the same words for the oracle's answer and a kernel's. */
export function outcomeOf(answer: KernelAnswer): string {
  if (answer.type === 'refused') return `${answer.code}`;
  return answer.gateway === undefined ? 'on link' : addressText(answer.gateway);
}

function outcomeOfAction(action: Action | undefined): string {
  if (action?.type === 'unicast') return outcomeOf({ ...action, type: 'unicast', table: 0 });
  return action === undefined ? 'ENETUNREACH' : action.type === 'prohibit' ? 'EACCES' : 'EHOSTUNREACH';
}

export type Step = { readonly ours: RouteChange } | { readonly foreign: KernelOperation };

/** A seeded run of changes to our routes and another program's, and where RFC 9079 §4 then sends each packet. */
export class Oracle {
  readonly ours = new Map<RouteKey, Forwarding>();
  foreign: KernelRoute[] = [];
  readonly packets: KernelQuery[];
  private readonly random: (bound: number) => number;
  private readonly world: (typeof WORLDS)[Family];
  /** Sparse tables and crowded ones have different corners. */
  private readonly crowd: number;

  constructor(
    private readonly family: Family,
    seed: number,
    private readonly ifindex = 2,
  ) {
    this.random = seeded(seed).below;
    this.world = WORLDS[family];
    this.crowd = [3, 6, 12, 24][seed % 4];
    const { to, from } = this.world;
    this.packets = to.flatMap((a) => from.map((b) => ({ destination: toAddress(a), source: toAddress(b) })));
  }

  /** By brute force, in the order of `packets`. */
  outcomes(without: readonly RouteKey[] = []): string[] {
    const ours = [...this.ours]
      .filter(([key]) => !without.includes(key))
      .map(([key, action]) => ({ ...action, key, metric: OPTIONS.kernel_priority }));
    const routes = [...this.foreign, ...ours].sort(byPrecedence);
    return this.packets.map(({ destination, source }) => {
      const [to, from] = [hostPrefix(destination), hostPrefix(source)];
      return outcomeOfAction(
        routes.find(
          ({ key }) => contains(partsOf(key).destination, to) && contains(partsOf(key).source, from),
        ),
      );
    });
  }

  /** Makes up a change and records it; the caller carries it out. */
  step(): Step {
    return this.random(4) === 0 ? { foreign: this.foreignStep() } : { ours: this.ourStep() };
  }

  private pick<Item>(items: readonly Item[]): Item {
    return items[this.random(items.length)];
  }

  private key(plain: boolean): RouteKey {
    const source = plain ? ANY[this.family] : toPrefix(this.pick(this.world.sources));
    return routeKey(toPrefix(this.pick(this.world.destinations)), source);
  }

  private nextHop(first: number): Forwarding {
    return {
      type: 'unicast',
      ifindex: this.ifindex,
      gateway: toAddress(this.world.gateway(first + this.random(40))),
    };
  }

  private ourStep(): RouteChange {
    const existing = this.random(2 * this.crowd) < this.ours.size;
    const key = existing ? this.pick([...this.ours.keys()]) : this.key(this.random(3) === 0);
    if (existing && this.random(4) > 0) {
      this.ours.delete(key);
      return { key, forwarding: undefined };
    }
    const forwarding = this.random(8) === 0 ? UNREACHABLE : this.nextHop(0);
    this.ours.set(key, forwarding);
    return { key, forwarding };
  }

  private foreignStep(): KernelOperation {
    if (this.random(this.crowd) < this.foreign.length) {
      const route = this.pick(this.foreign);
      this.foreign = this.foreign.filter((other) => other !== route);
      return { type: 'delete-route', route };
    }
    const key = this.key(this.family === 4 || this.random(3) > 0);
    // A source route at our very metric leaves no room for an anchor.
    const anchorable = !partsOf(key).plain && partsOf(key).destination !== ANY[6];
    const metric = this.pick([256, 512, anchorable ? 1024 : OPTIONS.kernel_priority, 5000]);
    const onLink = { type: 'unicast', ifindex: this.ifindex } as const;
    const action = this.pick([this.nextHop(40), this.nextHop(40), onLink, { type: 'prohibit' } as const]);
    const route = { ...action, key, metric, table: TABLE_MAIN, protocol: 4 };
    this.foreign = [...this.foreign.filter((other) => other.key !== key || other.metric !== metric), route];
    return { type: 'replace-route', route };
  }
}
