import { readIfThere } from '../host/files.ts';

/** The names in a table such as /proc/net/dev, which always shows this process's namespace. */
export function devicesIn(table: string): string[] {
  return Array.from(readIfThere(table)?.matchAll(/^ *([^ :\n]+):/gm) ?? [], ([, name]) => name as string);
}
