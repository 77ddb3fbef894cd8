import type { Prefix } from '../ip/prefix.ts';
import type { KernelMirror } from './kernel-mirror.ts';
import type { KernelRule } from './kernel-state.ts';
import { isMarkTable, type Layout } from './settings.ts';

/** default, main and local. */
const RESERVED = [253, 254, 255];

/** Hands out kernel tables that no other program uses, to the sources of both families. */
export class TableNumbers {
  private readonly taken = new Set<number>();
  /** The tables that sources have in the kernel already, where they can stay. */
  private readonly inherited = new Map<Prefix, number>();
  /** No table below this is free. */
  private lowest: number;

  constructor(
    private readonly settings: Layout,
    private readonly mirror: KernelMirror,
    private existing: readonly KernelRule[],
  ) {
    this.lowest = settings.firstTable;
    for (const { source, table } of existing) {
      if (table >= settings.firstTable && table !== settings.exportTable) this.inherited.set(source, table);
    }
  }

  get used(): number {
    return this.taken.size;
  }

  isInherited(source: Prefix): boolean {
    return this.inherited.has(source);
  }

  /** Every source that was going to claim its old table has done so. */
  forgetInherited(): void {
    this.inherited.clear();
    this.existing = [];
    this.lowest = this.settings.firstTable;
  }

  /** A free table, for a use that is over before the next call. */
  spare(): number {
    while (!this.isFree(this.lowest)) this.lowest++;
    return this.lowest;
  }

  take(source: Prefix): number {
    const old = this.inherited.get(source);
    const table = old === undefined || this.taken.has(old) ? this.spare() : old;
    this.taken.add(table);
    return table;
  }

  release(table: number): void {
    this.taken.delete(table);
    this.lowest = Math.min(this.lowest, table);
  }

  private isFree(table: number): boolean {
    if (this.taken.has(table) || RESERVED.includes(table) || table === this.settings.exportTable)
      return false;
    if (isMarkTable(this.settings, table)) return false;
    return !this.mirror.usesTable(table) && !this.existing.some((rule) => rule.table === table);
  }
}
