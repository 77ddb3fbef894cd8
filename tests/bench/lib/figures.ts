export const median = (values: readonly number[]) => [...values].sort((a, b) => a - b)[values.length >> 1];

export const times = <T>(count: number, run: (index: number) => T) =>
  Array.from({ length: count }, (_, index) => run(index));

export async function inTurn<T>(count: number, run: () => Promise<T>) {
  const results: T[] = [];
  while (results.length < count) results.push(await run());
  return results;
}

export const figure = (value: number) => (value >= 100 ? String(Math.round(value)) : value.toPrecision(3));

export function row(name: string, ...cells: string[]) {
  console.log(`  ${name.padEnd(34)}${cells.map((cell) => cell.padEnd(24)).join('')}`.trimEnd());
}

export const verdict = (value: number, target: number | undefined) =>
  target === undefined ? '' : `${value <= target ? 'within' : 'MISSES'} ${target}`;

/** Prints each median, its range, and its ratio to the better of babeld and BIRD. */
export function compare(title: string, seconds: Record<string, number[]>, targets: Record<string, number>) {
  const best = Math.min(median(seconds.babeld), median(seconds.BIRD));
  console.log(`\n${title}`);
  for (const [name, values] of Object.entries(seconds)) {
    const ratio = median(values) / best;
    const range = `${figure(Math.min(...values))} to ${figure(Math.max(...values))}`;
    row(
      name,
      `median ${figure(median(values))} s`,
      range,
      `ratio ${figure(ratio)}`,
      verdict(ratio, targets[name]),
    );
  }
}
