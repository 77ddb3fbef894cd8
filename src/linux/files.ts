import { readdirSync, readFileSync } from 'node:fs';

// Files under /proc and /sys come and go with devices and processes, and may be hidden in a container.

export function readIfThere(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8').trim();
  } catch {
    return undefined;
  }
}

export function listIfThere(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

/** The names in a table such as /proc/net/dev, which always shows this process's namespace. */
export function devicesIn(table: string): string[] {
  return Array.from(readIfThere(table)?.matchAll(/^ *([^ :\n]+):/gm) ?? [], ([, name]) => name as string);
}
