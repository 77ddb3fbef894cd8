import type { Family } from '../ip/address.ts';
import { prefixFamily } from '../ip/prefix.ts';
import {
  isSourceSpecific,
  keyDestination,
  keyFamily,
  keySource,
  routeKey,
  type RouteKey,
} from '../ip/route-key.ts';
import { OperationList, sameAction, type Entry } from './entry.ts';
import type { KernelMirror } from './kernel-mirror.ts';
import { TABLE_MAIN, type KernelOperation, type KernelRoute, type KernelRule } from './kernel-state.ts';
import { NativeTable, winnerOf } from './native-table.ts';
import type { Holdings } from './reconcile.ts';
import type { FibSettings, Limit } from './settings.ts';
import type { Slot } from './slot-map.ts';
import { SourceTables } from './source-tables.ts';
import { TableNumbers } from './table-numbers.ts';
import type { WantedRoute, WantedRoutes } from './wanted-routes.ts';

/** Where our route for a key is, or why it takes no packets. */
export type Placement =
  | { readonly type: 'placed'; readonly slot: Slot; readonly rule?: KernelRule }
  | { readonly type: 'shadowed'; readonly by: KernelRoute }
  | { readonly type: 'over-limit'; readonly limit: Limit }
  /** `needs-subtrees`: an install filter names a table, which only the kernel's own source routes can use. */
  | { readonly type: 'absent' | 'needs-subtrees' };

/**
 * Turns our routes and other programs' into the kernel entries that give destination-first forwarding.
 * It reads both from its inputs: tell it each key that changed, then take the operations.
 */
export class Fib {
  private readonly numbers: TableNumbers;
  private readonly operations: OperationList;
  private readonly nativeTables = new Map<number, NativeTable>();
  /** Only for the families that need rules. */
  private readonly sourceTables = new Map<Family, SourceTables>();
  /** The keys that are in a native table other than the export table. */
  private readonly elsewhere = new Map<RouteKey, number>();
  /** The keys that a limit keeps out, oldest first. They are few: Babel drops them at their next update. */
  private readonly waiting = new Map<RouteKey, Limit>();

  /** Makes no operations for what the inputs hold already: reconcile `entries()` with the kernel for that. */
  constructor(
    readonly settings: FibSettings,
    private readonly wanted: WantedRoutes,
    private readonly mirror: KernelMirror,
    existing: Holdings = { routes: [], rules: [] },
  ) {
    this.numbers = new TableNumbers(settings, mirror, existing.rules);
    this.operations = new OperationList(settings);
    for (const family of settings.ipv6Method === 'rules' ? ([4, 6] as const) : ([4] as const)) {
      this.sourceTables.set(family, new SourceTables(family, settings, this.numbers, this.operations));
    }
    this.load();
    for (const table of this.nativeTables.values()) table.adoptAnchors(existing.routes);
  }

  /** Returns the limit that keeps the route out, if one does. It goes in by itself when there is room. */
  routeChanged(key: RouteKey): Limit | undefined {
    const route = this.wanted.get(key);
    // Limits are against neighbours. This router's own few routes are never refused.
    const limit = route && this.limitOn(key);
    if (limit && this.wanted.originOf(key) !== 'local') {
      this.waiting.set(key, limit);
      return limit;
    }
    this.waiting.delete(key);
    const tables = this.sourceTables.get(keyFamily(key));
    if (tables === undefined) this.placeNatively(key, route);
    else if (isSourceSpecific(key)) this.placeBySource(tables, key);
    else this.placePlain(tables, key, () => this.placeNatively(key, route));
    return undefined;
  }

  foreignChanged(slot: Slot): void {
    const { table, key } = slot;
    const natively = (): void => this.nativeTables.get(table)?.setForeign(key, this.mirror.routesAt(slot));
    const tables = this.sourceTables.get(keyFamily(key));
    if (tables === undefined || !this.orderedTables().includes(table)) natively();
    else if (!isSourceSpecific(key)) this.placePlain(tables, key, natively);
    else {
      natively();
      this.placeBySource(tables, key);
    }
  }

  /** These operations, made by reconciling, and after them those that their deletions call for. */
  completed(operations: readonly KernelOperation[]): KernelOperation[] {
    for (const operation of operations) {
      if (operation.type !== 'delete-route') continue;
      this.nativeTables.get(operation.route.table)?.noteDeleted(operation.route.key);
    }
    return operations.concat(this.takeOperations());
  }

  takeOperations(): KernelOperation[] {
    // One that goes in may open the table that an earlier one lacked.
    for (let before = Infinity; this.waiting.size < before;) {
      before = this.waiting.size;
      for (const key of this.waiting.keys()) this.routeChanged(key);
    }
    return this.operations.take();
  }

  used(limit: Limit): number {
    if (limit === 'sourceTables') return this.numbers.used;
    return (this.sourceTables.get(4)?.throws ?? 0) + (this.sourceTables.get(6)?.throws ?? 0);
  }

  isFull(limit: Limit): boolean {
    return this.used(limit) >= this.settings.limits[limit];
  }

  /** The limit that would keep out a route for this key. One that is in already may always change. */
  limitOn(key: RouteKey): Limit | undefined {
    const tables = this.sourceTables.get(keyFamily(key));
    if (tables === undefined || !(this.isFull('sourceTables') || this.isFull('throws'))) return undefined;
    const source = keySource(key);
    if (this.isFull('sourceTables') && isSourceSpecific(key) && !tables.ruleOf(source)) return 'sourceTables';
    return this.isFull('throws') && tables.mayAddThrows(keyDestination(key), source) ? 'throws' : undefined;
  }

  placementOf(key: RouteKey): Placement {
    const route = this.wanted.get(key);
    if (route === undefined) return { type: 'absent' };
    const limit = this.waiting.get(key);
    if (limit) return { type: 'over-limit', limit };
    const table = this.tableOf(route);
    const tables = isSourceSpecific(key) ? this.sourceTables.get(keyFamily(key)) : undefined;
    if (tables && table !== this.settings.exportTable) return { type: 'needs-subtrees' };
    const rival = this.mirror.routesAt({ table, key })?.[0];
    if (rival && rival.metric <= this.settings.metric) return { type: 'shadowed', by: rival };
    if (tables === undefined) return { type: 'placed', slot: { table, key } };
    const rule = tables.ruleOf(keySource(key)) as KernelRule;
    return { type: 'placed', slot: { table: rule.table, key: routeKey(keyDestination(key)) }, rule };
  }

  /** In an order in which they may be added. */
  *entries(): Generator<Entry> {
    for (const table of this.nativeTables.values()) yield* table.entries();
    for (const tables of this.sourceTables.values()) yield* tables.entries();
  }

  rules(): KernelRule[] {
    return [...this.sourceTables.values()].flatMap((tables) => [...tables.rules()]);
  }

  holdings(): Holdings {
    return { routes: Array.from(this.entries(), ({ route }) => route), rules: this.rules() };
  }

  wantsRoute(route: KernelRoute): boolean {
    const { table, key } = route;
    const action =
      this.nativeTables.get(table)?.entryAt(key) ??
      this.sourceTables.get(keyFamily(key))?.entryAt(table, keyDestination(key));
    return route.metric === this.settings.metric && sameAction(action, route);
  }

  wantsRule({ source, table, priority }: KernelRule): boolean {
    const rule = this.sourceTables.get(prefixFamily(source))?.ruleOf(source);
    return rule?.table === table && rule.priority === priority;
  }

  /** The tables whose routes take part in the order. Connected routes are in main whatever we export to. */
  orderedTables(): number[] {
    return [...new Set([this.settings.exportTable, TABLE_MAIN])];
  }

  private load(): void {
    this.nativeTable(this.settings.exportTable);
    for (const table of this.orderedTables()) {
      for (const key of this.mirror.keysIn(table)) this.foreignChanged({ table, key });
    }
    // Sources that have a table go first, so that the limit falls on the others.
    for (const inherited of [true, false]) {
      for (const key of this.wanted.keys()) {
        if (this.numbers.isInherited(keySource(key)) === inherited) this.routeChanged(key);
        this.operations.take();
      }
    }
    this.operations.take();
    this.numbers.forgetInherited();
  }

  private tableOf(route: WantedRoute): number {
    return route.table ?? this.settings.exportTable;
  }

  private nativeTable(number: number): NativeTable {
    let table = this.nativeTables.get(number);
    if (table === undefined) {
      table = new NativeTable(number, this.settings, this.numbers, this.operations);
      this.nativeTables.set(number, table);
      for (const key of this.mirror.keysIn(number)) {
        table.setForeign(key, this.mirror.routesAt({ table: number, key }));
      }
    }
    return table;
  }

  private placeNatively(key: RouteKey, route: WantedRoute | undefined): void {
    const { exportTable } = this.settings;
    const before = this.elsewhere.get(key) ?? exportTable;
    const after = route === undefined ? before : this.tableOf(route);
    this.nativeTable(after).set(key, route);
    if (after !== before) this.nativeTable(before).set(key, undefined);
    if (route !== undefined && after !== exportTable) this.elsewhere.set(key, after);
    else if (before !== exportTable) this.elsewhere.delete(key);
  }

  private exported(key: RouteKey): WantedRoute | undefined {
    const route = this.waiting.has(key) ? undefined : this.wanted.get(key);
    return route && this.tableOf(route) === this.settings.exportTable ? route : undefined;
  }

  /** Throws lead to a plain route only while it is there. */
  private placePlain(tables: SourceTables, key: RouteKey, natively: () => void): void {
    const present =
      this.exported(key) !== undefined ||
      this.orderedTables().some((table) => this.mirror.routesAt({ table, key }) !== undefined);
    if (present) natively();
    tables.setPlain(keyDestination(key), present);
    if (!present) natively();
  }

  /** Another program's source route is copied to its source's table, or our shorter sources would hide it. */
  private placeBySource(tables: SourceTables, key: RouteKey): void {
    const theirs = this.mirror.routesAt({ table: this.settings.exportTable, key });
    const action = winnerOf(this.settings, this.exported(key), theirs);
    tables.set(keyDestination(key), keySource(key), action);
  }
}
