import { printable } from '../log/text.ts';

export type Cell = string | number | undefined;
export type Columns<Row> = Readonly<Record<string, (row: Row) => Cell>>;

export function alignRows(rows: readonly (readonly string[])[]): string[] {
  const widths: number[] = [];
  for (const row of rows)
    row.forEach((cell, column) => (widths[column] = Math.max(widths[column] ?? 0, cell.length)));
  return rows.map((row) =>
    row
      .map((cell, column) => (column === row.length - 1 ? cell : cell.padEnd(widths[column] ?? 0)))
      .join('  ')
      .trimEnd(),
  );
}

/** A heading and aligned rows. A missing value is a dash, so that `awk` finds its columns; not so the last, which is prose. */
export function table<Row>(columns: Columns<Row>, rows: readonly Row[]): string[] {
  const readers = Object.values(columns);
  const cells = (row: Row): string[] =>
    readers.map((read, column) => printable(String(read(row) ?? (column === readers.length - 1 ? '' : '-'))));
  return alignRows([Object.keys(columns), ...rows.map(cells)]);
}

/** Blocks of lines with a blank line between them; empty blocks are left out. */
export function paragraphs(...blocks: readonly (readonly string[])[]): string[] {
  return blocks
    .filter((block) => block.length > 0)
    .flatMap((block, index) => (index > 0 ? ['', ...block] : block));
}

export function metric(value: number | undefined): Cell {
  return value === 0xffff ? 'inf' : value;
}

export function milliseconds(value: number | undefined): Cell {
  return value === undefined ? undefined : `${value.toFixed(1)}ms`;
}

/** The two largest units, such as `3h07m`. */
export function duration(seconds: number): string {
  const whole = Math.floor(seconds);
  const two = (value: number): string => String(Math.floor(value)).padStart(2, '0');
  if (whole < 60) return `${whole}s`;
  if (whole < 3600) return `${Math.floor(whole / 60)}m${two(whole % 60)}s`;
  if (whole < 86_400) return `${Math.floor(whole / 3600)}h${two((whole % 3600) / 60)}m`;
  return `${Math.floor(whole / 86_400)}d${two((whole % 86_400) / 3600)}h`;
}

/** The local time of day. */
export function clockTime(time: number): string {
  return new Date(time).toTimeString().slice(0, 8);
}
