import { ADDRESS_BITS } from '../ip/address.ts';
import { ANY, prefixFromBytes, prefixLength, prefixOctet, toPrefix, type Prefix } from '../ip/prefix.ts';
import {
  isDefault,
  isSourceSpecific,
  keyDestination,
  keyFamily,
  routeKey,
  type RouteKey,
} from '../ip/route-key.ts';
import { kernelRoute, sameAction, type Action, type Entry, type OperationList } from './entry.ts';
import { TABLE_MAIN, type KernelRoute, type KernelRule } from './kernel-state.ts';
import { ruleFor, type Layout } from './settings.ts';
import type { TableNumbers } from './table-numbers.ts';

interface Scaffold {
  readonly action: Action;
  readonly keys: readonly RouteKey[];
  readonly rule: KernelRule | undefined;
}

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

/** Whether the kernel's faults concern this key's destination: all of IPv6 but ::/0. */
export function isFaulty(key: RouteKey): boolean {
  return keyFamily(key) === 6 && !isDefault(key);
}

/** Whether a route of ours only repeats another program's source route. */
export function isAnchor(route: KernelRoute, theirs: readonly KernelRoute[] | undefined): boolean {
  return sameAction(route, theirs?.[0]) && isSourceSpecific(route.key) && isFaulty(route.key);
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
 * Its IPv6 order has two faults, at destinations other than ::/0 that have source-specific routes.
 *
 * 1. They hide the plain route. That route, whoever's it is, is then repeated as two source halves.
 * 2. With no plain route, the kernel reads the destination's prefix from the route last added there. When that
 *    route or the plain one is deleted, it reads a longer destination's instead, and the routes that remain
 *    stop matching. Writing one of them again anchors the destination anew.
 */
export class NativeTable {
  private readonly ours = new Map<RouteKey, Action>();
  private readonly theirs = new Map<RouteKey, readonly KernelRoute[]>();
  /** The source-specific keys of each destination that has any, ::/0 aside. Most have one. */
  private readonly sources = new Map<Prefix, RouteKey | Set<RouteKey>>();
  /** Other programs' routes that we copy, because their destination has none of ours to write again. */
  private readonly anchors = new Set<RouteKey>();
  /** How many plain IPv6 keys there are, ::/0 aside. */
  private plainKeys = 0;

  constructor(
    private readonly table: number,
    private readonly layout: Layout,
    private readonly numbers: TableNumbers,
    private readonly operations: OperationList,
  ) {}

  set(key: RouteKey, action: Action | undefined): void {
    if (action === undefined) {
      if (this.ours.has(key)) this.change(this.ours, key, undefined, true);
      return;
    }
    const destination = keyDestination(key);
    if (this.concernsHalves(key, destination)) return this.change(this.ours, key, action, false);
    // Nearly every route comes this way: neither fault is near, so it is one operation.
    const before = this.routeAt(key);
    this.store(this.ours, key, destination, action);
    this.operations.route(this.table, key, before, this.isOccupied(key) ? undefined : action);
  }

  setForeign(key: RouteKey, routes: readonly KernelRoute[] | undefined): void {
    const gone = this.theirs.get(key)?.some((old) => !routes?.some(({ metric }) => metric === old.metric));
    this.change(this.theirs, key, routes, gone ?? routes === undefined);
  }

  /** Takes as its anchors those among our routes in the kernel, since deleting them would do harm. */
  adoptAnchors(held: readonly KernelRoute[]): void {
    this.anchors.clear();
    for (const route of held) {
      const { key, table } = route;
      if (table !== this.table || !isAnchor(route, this.theirs.get(key))) continue;
      if (!this.ours.has(key) && !this.isOccupied(key)) this.anchors.add(key);
    }
  }

  /** A route under this key was deleted by operations that were not made here. */
  noteDeleted(key: RouteKey): void {
    this.anchor(keyDestination(key));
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
    for (const key of this.anchors) yield this.entry(key, this.winner(key) as Action, 'anchor');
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
  private isOccupied(key: RouteKey): boolean {
    return this.theirs.get(key)?.some((route) => route.metric === this.layout.metric) ?? false;
  }

  private routeAt(key: RouteKey): Action | undefined {
    if (this.anchors.has(key)) return this.winner(key);
    return this.isOccupied(key) ? undefined : this.ours.get(key);
  }

  private change<Value>(
    routes: Map<RouteKey, Value>,
    key: RouteKey,
    value: Value | undefined,
    deletes: boolean,
  ): void {
    const destination = keyDestination(key);
    const halves = this.concernsHalves(key, destination) ? halvesOf(destination) : [];
    const keys = [...halves.filter((half) => half !== key), key];
    const before = keys.map((each) => (halves.length > 0 ? this.entryAt(each) : this.routeAt(each)));
    const wasSplit = halves.length > 0 && this.sources.has(destination);
    this.store(routes, key, destination, value);
    const isSplit = halves.length > 0 && this.sources.has(destination);

    // Another program's new route has hidden the plain one already: there is nothing left to bridge.
    const bridged = isSplit !== wasSplit && (wasSplit || routes === this.ours);
    const scaffold = bridged ? this.raiseScaffold(destination) : undefined;
    const held = before.at(-1);
    const strands = deletes || (held !== undefined && this.routeAt(key) === undefined);
    // An anchor forestalls the harm of deleting a source route. That of a plain one it can only undo.
    const anchored = strands && isSourceSpecific(key) ? this.anchor(destination, key, held) : undefined;
    keys.forEach((each, at) => {
      if (each !== anchored) this.operations.route(this.table, each, before[at], this.entryAt(each));
    });
    if (strands && !isSourceSpecific(key)) this.anchor(destination);
    if (scaffold) this.strikeScaffold(scaffold);
  }

  /** Writes a route of the destination again if it needs that, and returns its key. `changing` still holds `held`. */
  private anchor(destination: Prefix, changing?: RouteKey, held?: Action): RouteKey | undefined {
    const sources = this.sources.get(destination);
    if (sources === undefined || this.has(routeKey(destination))) return undefined;
    let chosen: RouteKey | undefined;
    for (const key of typeof sources === 'string' ? [sources] : sources) {
      if (!this.isOccupied(key)) chosen = key;
      if (this.routeAt(key) !== undefined) break;
    }
    if (chosen === undefined) return undefined;
    const exists = (chosen === changing ? held : this.routeAt(chosen)) !== undefined;
    if (!this.ours.has(chosen)) this.anchors.add(chosen);
    const action = this.routeAt(chosen) as Action;
    this.operations.write(exists ? 'replace-route' : 'add-route', this.table, chosen, action);
    return chosen;
  }

  private concernsHalves(key: RouteKey, destination: Prefix): boolean {
    if (!isFaulty(key)) return false;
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
    if (this.anchors.has(key) && (this.ours.has(key) || !this.has(key) || this.isOccupied(key))) {
      this.anchors.delete(key);
    }
    const has = value !== undefined || this.has(key);
    if (has === had || !isFaulty(key)) return;
    if (isSourceSpecific(key)) this.index(destination, key, has);
    else this.plainKeys += has ? 1 : -1;
  }

  private index(destination: Prefix, key: RouteKey, present: boolean): void {
    const sources = this.sources.get(destination);
    if (typeof sources !== 'object') {
      if (present) this.sources.set(destination, sources === undefined ? key : new Set([sources, key]));
      else this.sources.delete(destination);
    } else if (present) sources.add(key);
    else if (sources.delete(key) && sources.size === 0) this.sources.delete(destination);
  }

  /**
   * One half alone hides the plain route from the other half's sources. While the halves come or go,
   * temporary routes to the two halves of the destination carry the plain route's packets.
   */
  private raiseScaffold(destination: Prefix): Scaffold | undefined {
    const action = this.winner(routeKey(destination)) as Action;
    // A host route cannot be halved. Nothing is longer than it either, so a rule may put it before main.
    const isHost = prefixLength(destination) === ADDRESS_BITS[6];
    if (isHost && this.table !== TABLE_MAIN) return undefined;
    const rule = isHost ? ruleFor(this.layout, ANY[6], this.numbers.spare()) : undefined;
    const keys = rule
      ? [routeKey(destination)]
      : childrenOf(destination).flatMap((child) => this.gaps(child));
    for (const key of keys) this.operations.write('add-route', rule?.table ?? this.table, key, action);
    if (rule) this.operations.rule('add-rule', rule);
    return { action, keys, rule };
  }

  private strikeScaffold({ action, keys, rule }: Scaffold): void {
    if (rule) this.operations.rule('delete-rule', rule);
    else for (const child of new Set(keys.map(keyDestination))) this.anchor(child);
    for (const key of keys) this.operations.write('delete-route', rule?.table ?? this.table, key, action);
  }

  /** Free keys that would catch every packet which the routes to this destination let by. */
  private gaps(destination: Prefix): RouteKey[] {
    const plain = routeKey(destination);
    if (this.has(plain)) return [];
    return this.sources.has(destination) ? halvesOf(destination).filter((key) => !this.has(key)) : [plain];
  }
}
