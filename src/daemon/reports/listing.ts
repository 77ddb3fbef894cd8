// Filtering, ordering and paging of tables that may hold 100,000 rows, a slice at a time.
import { prefixAddress, prefixLength, type Prefix } from '../../ip/prefix.ts';
import { keyDestination, keySource, type RouteKey } from '../../ip/route-key.ts';
import { nextTurn } from '../../host/time.ts';
import type { Selection } from '../control/request.ts';
import { selector, type Searchable } from './search.ts';

const SLICE_ROWS = 1000;
const LONG_LISTING = 5000;

/** A report whose lists are made only as they are read. */
export type Lazy<Report> = {
  readonly [Field in keyof Report]: Report[Field] extends readonly (infer Row)[]
    ? Iterable<Row>
    : Report[Field];
};

export interface Table<Item, Row> {
  key(item: Item): RouteKey;
  /** Orders the items of one key. */
  rank(item: Item): string;
  row(item: Item): Row;
}

interface Ordered<Item> {
  readonly order: string;
  readonly item: Item;
}

/** `busy` is told of the work of a long listing; a page holds on to little, however large the table. */
export async function page<Item, Row extends Searchable>(
  items: Iterable<Item>,
  table: Table<Item, Row>,
  selection: Selection,
  busy: (rows: number) => void,
): Promise<{ total: number; offset: number; routes: Iterable<Row> }> {
  const { offset, limit } = selection;
  const isSelected = selector(selection);
  const runs: Ordered<Item>[][] = [];
  let total = 0;
  for (const slice of slices(items)) {
    const run = slice
      .filter((item) => isSelected(table.key(item), () => table.row(item)))
      .map((item) => ({ order: orderOf(table.key(item), table.rank(item)), item }));
    total += run.length;
    runs.push(run.sort(byOrder).slice(0, offset + limit));
    if (Math.min(total, offset + limit) > LONG_LISTING) busy(run.length);
    await nextTurn();
  }
  const shown = (await mergeRuns(runs)).slice(offset, offset + limit);
  function* routes(): Iterable<Row> {
    for (const { item } of shown) {
      if (shown.length > LONG_LISTING) busy(1);
      yield table.row(item);
    }
  }
  return { total, offset, routes: routes() };
}

function* slices<Item>(items: Iterable<Item>): Iterable<Item[]> {
  const slice: Item[] = [];
  for (const item of items) if (slice.push(item) === SLICE_ROWS) yield slice.splice(0);
  yield slice;
}

function orderOf(key: RouteKey, rank: string): string {
  return [prefixOrder(keyDestination(key)), prefixOrder(keySource(key)), rank].join('');
}

/** IPv4 first, then by address, then by length. */
function prefixOrder(prefix: Prefix): string {
  return prefix.charAt(0) + prefixAddress(prefix) + String.fromCharCode(prefixLength(prefix));
}

function byOrder(a: Ordered<unknown>, b: Ordered<unknown>): number {
  return a.order < b.order ? -1 : Number(a.order > b.order);
}

async function mergeRuns<Item>(runs: Ordered<Item>[][]): Promise<Ordered<Item>[]> {
  while (runs.length > 1) runs.push(await merge(runs.shift() ?? [], runs.shift() ?? []));
  return runs[0] ?? [];
}

async function merge<Item>(left: Ordered<Item>[], right: Ordered<Item>[]): Promise<Ordered<Item>[]> {
  const merged: Ordered<Item>[] = [];
  for (let l = 0, r = 0; ;) {
    const [a, b] = [left[l], right[r]];
    if (!a || !b) return merged.concat(left.slice(l), right.slice(r));
    if (a.order <= b.order) l++;
    else r++;
    if (merged.push(a.order <= b.order ? a : b) % (10 * SLICE_ROWS) === 0) await nextTurn();
  }
}

function isLazyList(value: unknown): value is Iterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.iterator in value && !Array.isArray(value);
}

/** A report as one line of JSON, in pieces. */
export function* jsonLine(report: object): Iterable<string> {
  let separator = '{';
  for (const [name, value] of Object.entries(report)) {
    if (value === undefined) continue;
    yield `${separator}${JSON.stringify(name)}:`;
    separator = ',';
    if (isLazyList(value)) yield* jsonList(value);
    else yield JSON.stringify(value);
  }
  yield separator === '{' ? '{}\n' : '}\n';
}

function* jsonList(rows: Iterable<unknown>): Iterable<string> {
  let separator = '';
  yield '[';
  for (const row of rows) {
    yield separator + JSON.stringify(row);
    separator = ',';
  }
  yield ']';
}

export function materialise(report: object): object {
  return Object.fromEntries(
    Object.entries(report).map(([name, value]) => [name, isLazyList(value) ? [...value] : value]),
  );
}
