import { readIfThere } from '../host/files.ts';

/** The names in a table such as /proc/net/dev, which always shows this process's namespace. */
export function devicesIn(table: string): string[] {
  return Array.from(readIfThere(table)?.matchAll(/^ *([^ :\n]+):/gm) ?? [], ([, name]) => name as string);
}

/** How large a socket's receive queue can be made, in bytes, up to the 4 MiB that we ask for. */
export function largestReceiveQueue(): number {
  const linuxDefault = 212_992;
  return Math.min(Number(readIfThere('/proc/sys/net/core/rmem_max') ?? linuxDefault), 4 << 20);
}
