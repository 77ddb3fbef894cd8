import type { Family } from '../ip/address.ts';
import { PrefixTree } from '../ip/prefix-tree.ts';
import { ANY, contains, prefixLength, type Prefix } from '../ip/prefix.ts';
import { routeKey } from '../ip/route-key.ts';
import { kernelRoute, THROW, type Action, type Entry, type OperationList } from './entry.ts';
import type { KernelRule } from './kernel-state.ts';
import { ruleFor, type Layout } from './settings.ts';
import type { TableNumbers } from './table-numbers.ts';

interface SourceTable {
  readonly rule: KernelRule;
  readonly routes: PrefixTree<Action>;
  /** A list of only this table, shared by every destination that no other table has. */
  readonly alone: SourceTable[];
}

/**
 * Destination-first forwarding from rules, which are source-first: the disambiguation of Boutier and
 * Chroboczek's "Source-specific routing", section V-B, for one family.
 *
 * Each source has a table, tried longest source first, and the plain routes come last. A route (d, s)
 * conflicts with (d', s') when d' is longer and s' shorter. The zone (d', s) then gets a throw route, unless it
 * has a route of its own. A throw names no next hop, so there is no winner to look for (algorithms 1 and 2)
 * and changing a route is one operation (algorithm 5). Throws follow from the routes and are not stored.
 */
export class SourceTables {
  /** How many there are in all tables. */
  throws = 0;
  private readonly plain = new PrefixTree<true>();
  private readonly bySource = new PrefixTree<SourceTable>();
  private readonly byDestination = new PrefixTree<readonly SourceTable[]>();
  private readonly byNumber = new Map<number, SourceTable>();

  constructor(
    private readonly family: Family,
    private readonly layout: Layout,
    private readonly numbers: TableNumbers,
    private readonly operations: OperationList,
  ) {}

  /** Call after a plain route has entered the kernel, and before it leaves. */
  setPlain(destination: Prefix, present: boolean): void {
    if (present === (this.plain.get(destination) ?? false)) return;
    if (!present) this.plain.delete(destination);
    this.yieldTo(destination, ANY[this.family], present);
    if (present) this.plain.set(destination, true);
  }

  set(destination: Prefix, source: Prefix, action: Action | undefined): void {
    const table = this.bySource.get(source);
    const before = table?.routes.get(destination);
    if (table === undefined || before === undefined) {
      if (action !== undefined) this.add(table ?? this.open(source), destination, action);
    } else if (action === undefined) {
      this.remove(table, destination, before);
    } else {
      table.routes.set(destination, action);
      this.emit(table, destination, before, action);
    }
  }

  /** Whether such a route would be new, and source-specific or within a source-specific one's destination. */
  mayAddThrows(destination: Prefix, source: Prefix): boolean {
    if (prefixLength(source) > 0) return this.bySource.get(source)?.routes.get(destination) === undefined;
    return !this.plain.get(destination) && this.byDestination.above(destination).length > 0;
  }

  ruleOf(source: Prefix): KernelRule | undefined {
    return this.bySource.get(source)?.rule;
  }

  *rules(): Generator<KernelRule> {
    for (const table of this.byNumber.values()) yield table.rule;
  }

  /** What we keep for this destination in the kernel table of that number. */
  entryAt(number: number, destination: Prefix): Action | undefined {
    const table = this.byNumber.get(number);
    return table && (table.routes.get(destination) ?? this.throwAt(table, destination));
  }

  /** A table's throws come before its routes, which would otherwise capture the conflict zones. */
  *entries(): Generator<Entry> {
    for (const table of this.byNumber.values()) {
      let top: Prefix | undefined;
      for (const [destination, action] of table.routes.within(ANY[this.family])) {
        if (top === undefined || !contains(top, destination)) {
          top = destination;
          for (const zone of this.zonesWithin(table, top)) yield this.entry(table, zone, THROW, 'conflict');
        }
        yield this.entry(table, destination, action, 'route');
      }
    }
  }

  /** Algorithm 3. In this order, each operation moves packets straight from their old route to the new. */
  private add(table: SourceTable, destination: Prefix, action: Action): void {
    for (const zone of this.zonesOnlyOf(table, destination)) this.emit(table, zone, undefined, THROW);
    this.emit(table, destination, this.throwAt(table, destination), action);
    if (table.routes.size === 0) this.operations.rule('add-rule', table.rule);
    this.yieldTo(destination, table.rule.source, true);
    table.routes.set(destination, action);
    this.byDestination.set(destination, this.byDestination.get(destination)?.concat(table) ?? table.alone);
  }

  /** Algorithm 4: the same steps backwards. */
  private remove(table: SourceTable, destination: Prefix, action: Action): void {
    table.routes.delete(destination);
    const others = this.byDestination.get(destination)?.filter((other) => other !== table) ?? [];
    if (others.length === 0) this.byDestination.delete(destination);
    else this.byDestination.set(destination, others);
    this.yieldTo(destination, table.rule.source, false);
    if (table.routes.size === 0) this.close(table);
    this.emit(table, destination, action, this.throwAt(table, destination));
    for (const zone of this.zonesOnlyOf(table, destination)) this.emit(table, zone, THROW, undefined);
  }

  /** Adds or removes the throws that tables of longer sources need only for a route that is not recorded. */
  private yieldTo(destination: Prefix, source: Prefix, present: boolean): void {
    const covering = this.byDestination.above(destination);
    if (covering.length === 0) return;
    const conflicting = new Set<SourceTable>();
    for (const tables of covering) {
      for (const table of tables) {
        if (table.rule.source !== source && contains(source, table.rule.source)) conflicting.add(table);
      }
    }
    // A thrown packet must find its way clear to the winner: open from the far end, close from the near.
    const direction = present ? 1 : -1;
    const ordered = [...conflicting].sort(
      (a, b) => direction * (prefixLength(a.rule.source) - prefixLength(b.rule.source)),
    );
    for (const table of ordered) {
      if (table.routes.get(destination) !== undefined || this.hasLater(table, destination)) continue;
      this.emit(table, destination, present ? undefined : THROW, present ? THROW : undefined);
    }
  }

  /** Whether a table that is tried after this one has a route to exactly that destination. */
  private hasLater(table: SourceTable, destination: Prefix): boolean {
    if (this.plain.get(destination)) return true;
    return this.bySource
      .above(table.rule.source)
      .some((later) => later.routes.get(destination) !== undefined);
  }

  private isCovered(table: SourceTable, destination: Prefix): boolean {
    return table.routes.above(destination).length > 0;
  }

  private throwAt(table: SourceTable, destination: Prefix): Action | undefined {
    return this.hasLater(table, destination) && this.isCovered(table, destination) ? THROW : undefined;
  }

  /** The conflict zones of a route to this destination that have no route of their own. */
  private zonesWithin(table: SourceTable, destination: Prefix): Prefix[] {
    const zones = new Set<Prefix>();
    for (const later of [this.plain, ...this.bySource.above(table.rule.source).map(({ routes }) => routes)]) {
      if (later.size > 0) for (const [zone] of later.within(destination)) zones.add(zone);
    }
    return [...zones].filter((zone) => zone !== destination && table.routes.get(zone) === undefined);
  }

  /** Those of them that no recorded route of the table shares. */
  private zonesOnlyOf(table: SourceTable, destination: Prefix): Prefix[] {
    return this.zonesWithin(table, destination).filter((zone) => !this.isCovered(table, zone));
  }

  private open(source: Prefix): SourceTable {
    const rule = ruleFor(this.layout, source, this.numbers.take(source));
    const table: SourceTable = { rule, routes: new PrefixTree(), alone: [] };
    table.alone.push(table);
    this.bySource.set(source, table);
    this.byNumber.set(rule.table, table);
    return table;
  }

  private close({ rule }: SourceTable): void {
    this.operations.rule('delete-rule', rule);
    this.bySource.delete(rule.source);
    this.byNumber.delete(rule.table);
    this.numbers.release(rule.table);
  }

  private emit(
    table: SourceTable,
    destination: Prefix,
    before: Action | undefined,
    after: Action | undefined,
  ): void {
    this.throws += Number(after === THROW) - Number(before === THROW);
    this.operations.route(table.rule.table, routeKey(destination), before, after);
  }

  private entry({ rule }: SourceTable, destination: Prefix, action: Action, role: Entry['role']): Entry {
    const route = kernelRoute(this.layout, rule.table, routeKey(destination), action);
    return { key: routeKey(destination, rule.source), route, role };
  }
}
