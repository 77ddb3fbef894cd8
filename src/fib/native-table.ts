import { ADDRESS_BITS } from '../ip/address.ts';
import { ANY, prefixFromBytes, prefixLength, prefixOctet, toPrefix, type Prefix } from '../ip/prefix.ts';
import { isSourceSpecific, keyDestination, keyFamily, routeKey, type RouteKey } from '../ip/route-key.ts';
import { kernelRoute, type Action, type Entry, type OperationList } from './entry.ts';
import { TABLE_MAIN, type KernelRoute } from './kernel-state.ts';
import { ruleFor, type Layout } from './settings.ts';
import type { TableNumbers } from './table-numbers.ts';

const SOURCE_HALVES = ['::/1', '8000::/1'].map(toPrefix);

/** The two source-specific keys that together match what the plain route to an IPv6 destination does. */
function halvesOf(destination: Prefix): RouteKey[] {
  return SOURCE_HALVES.map((source) => routeKey(destination, source));
}

/** The two IPv6 prefixes that are one bit longer. */
function childrenOf(prefix: Prefix): Prefix[] {
  const length = prefixLength(prefix);
  return [0, 0x80 >> (length & 7)].map((bit) => {
    const octets = Array.from(
      { length: 16 },
      (_, at) => prefixOctet(prefix, at) | (at === length >> 3 ? bit : 0),
    );
    return prefixFromBytes(6, length + 1, octets);
  });
}

/** Of our action and other programs' routes for one key, lowest metric first, the one that forwards. */
export function winnerOf(
  layout: Layout,
  ours: Action | undefined,
  theirs: readonly KernelRoute[] | undefined,
): Action | undefined {
  const best = theirs?.[0];
  return best !== undefined && (ours === undefined || best.metric <= layout.metric) ? best : ours;
}

/**
 * A kernel table that we share with other programs, where the kernel itself orders the routes.
 *
 * Its IPv6 order has one fault: once a destination other than ::/0 has a source-specific route, its plain
 * route is hidden. The plain route, whoever's it is, is then repeated as two source halves.
 */
export class NativeTable {
  private readonly ours = new Map<RouteKey, Action>();
  private readonly theirs = new Map<RouteKey, readonly KernelRoute[]>();
  /** How many source-specific keys each destination has, if any. ::/0 is left out. */
  private readonly sources = new Map<Prefix, number>();
  /** How many plain IPv6 keys there are, ::/0 aside. */
  private plainKeys = 0;

  constructor(
    private readonly table: number,
    private readonly layout: Layout,
    private readonly numbers: TableNumbers,
    private readonly operations: OperationList,
  ) {}

  set(key: RouteKey, action: Action | undefined): void {
    this.change(this.ours, key, action, false);
  }

  setForeign(key: RouteKey, routes: readonly KernelRoute[] | undefined): void {
    this.change(this.theirs, key, routes, isSourceSpecific(key));
  }

  /** What we keep in the kernel under this key. */
  entryAt(key: RouteKey): Action | undefined {
    if (this.has(key) || keyFamily(key) === 4) return this.routeAt(key);
    const destination = keyDestination(key);
    if (!this.sources.has(destination) || !halvesOf(destination).includes(key)) return undefined;
    return this.winner(routeKey(destination));
  }

  /** Halves come first: they must be there before the routes that hide a plain one. */
  *entries(): Generator<Entry> {
    for (const destination of this.sources.keys()) {
      const action = this.winner(routeKey(destination));
      if (action === undefined) continue;
      for (const key of halvesOf(destination)) if (!this.has(key)) yield this.entry(key, action, 'half');
    }
    for (const key of this.ours.keys()) {
      const action = this.routeAt(key);
      if (action !== undefined) yield this.entry(key, action, 'route');
    }
  }

  private entry(key: RouteKey, action: Action, role: Entry['role']): Entry {
    return { key, role, route: kernelRoute(this.layout, this.table, key, action) };
  }

  private has(key: RouteKey): boolean {
    return this.ours.has(key) || this.theirs.has(key);
  }

  private winner(key: RouteKey): Action | undefined {
    return winnerOf(this.layout, this.ours.get(key), this.theirs.get(key));
  }

  /** Beside another program's route at our very metric, ours would merge with it or overwrite it. */
  private routeAt(key: RouteKey): Action | undefined {
    const occupied = this.theirs.get(key)?.some((route) => route.metric === this.layout.metric);
    return occupied ? undefined : this.ours.get(key);
  }

  private change<Value>(
    routes: Map<RouteKey, Value>,
    key: RouteKey,
    value: Value | undefined,
    subtreeExists: boolean,
  ): void {
    const destination = keyDestination(key);
    if (!this.concernsHalves(key, destination)) {
      const before = this.routeAt(key);
      this.store(routes, key, destination, value);
      this.operations.route(this.table, key, before, this.routeAt(key));
      return;
    }
    const wasSplit = this.sources.has(destination);
    const keys = [...new Set([...halvesOf(destination), key])];
    const before = keys.map((each) => this.entryAt(each));
    this.store(routes, key, destination, value);
    const apply = (): void =>
      keys.forEach((each, at) => this.operations.route(this.table, each, before[at], this.entryAt(each)));
    const isSplit = this.sources.has(destination);
    if (isSplit === wasSplit || (isSplit && subtreeExists)) apply();
    else this.withScaffold(destination, apply);
  }

  private concernsHalves(key: RouteKey, destination: Prefix): boolean {
    if (keyFamily(key) === 4 || destination === ANY[6]) return false;
    if (!isSourceSpecific(key)) return this.sources.has(destination);
    return this.plainKeys > 0 && this.has(routeKey(destination));
  }

  private store<Value>(
    routes: Map<RouteKey, Value>,
    key: RouteKey,
    destination: Prefix,
    value: Value | undefined,
  ): void {
    const had = this.has(key);
    if (value === undefined) routes.delete(key);
    else routes.set(key, value);
    const growth = Number(value !== undefined || this.has(key)) - Number(had);
    if (growth === 0 || keyFamily(key) === 4 || destination === ANY[6]) return;
    if (!isSourceSpecific(key)) {
      this.plainKeys += growth;
      return;
    }
    const count = (this.sources.get(destination) ?? 0) + growth;
    if (count === 0) this.sources.delete(destination);
    else this.sources.set(destination, count);
  }

  /**
   * One half alone hides the plain route from the other half's sources. While the halves come or go,
   * temporary routes to the two halves of the destination carry the plain route's packets.
   */
  private withScaffold(destination: Prefix, work: () => void): void {
    const action = this.winner(routeKey(destination));
    // A host route cannot be halved. Nothing is longer than it either, so a rule may put it before main.
    const isHost = prefixLength(destination) === ADDRESS_BITS[6];
    if (isHost && this.table !== TABLE_MAIN) return work();
    const rule = isHost && ruleFor(this.layout, ANY[6], this.numbers.spare());
    const table = rule ? rule.table : this.table;
    const keys = rule
      ? [routeKey(destination)]
      : childrenOf(destination).flatMap((child) => this.gaps(child));
    for (const key of keys) this.operations.route(table, key, undefined, action);
    if (rule) this.operations.rule('add-rule', rule);
    work();
    if (rule) this.operations.rule('delete-rule', rule);
    for (const key of keys) this.operations.route(table, key, action, undefined);
  }

  /** Free keys that would catch every packet which the routes to this destination let by. */
  private gaps(destination: Prefix): RouteKey[] {
    const plain = routeKey(destination);
    if (this.has(plain)) return [];
    return this.sources.has(destination) ? halvesOf(destination).filter((key) => !this.has(key)) : [plain];
  }
}
