import type { RouteKey } from '../ip/route-key.ts';

/** A place for routes in the kernel. A KernelRoute names its own. */
export interface Slot {
  readonly table: number;
  readonly key: RouteKey;
}

/** Two levels of Map, so that no joined string is made for each route. */
export class SlotMap<Value> {
  private readonly tables = new Map<number, Map<RouteKey, Value>>();

  get(slot: Slot): Value | undefined {
    return this.tables.get(slot.table)?.get(slot.key);
  }

  set(slot: Slot, value: Value): void {
    const table = this.tables.get(slot.table);
    if (table) table.set(slot.key, value);
    else this.tables.set(slot.table, new Map([[slot.key, value]]));
  }

  delete(slot: Slot): void {
    const table = this.tables.get(slot.table);
    if (table?.delete(slot.key) && table.size === 0) this.tables.delete(slot.table);
  }

  inTable(table: number): ReadonlyMap<RouteKey, Value> | undefined {
    return this.tables.get(table);
  }

  *values(): Generator<Value> {
    for (const table of this.tables.values()) yield* table.values();
  }
}
