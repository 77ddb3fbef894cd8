import { readFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { bundle, CHECKOUT } from '../bundle.ts';
import { filesUnder, luciFiles } from '../luci/files.ts';
import type { Entry } from './archive.ts';

export const FEED = join(CHECKOUT, 'openwrt-feed/sadrd');

/** What each package installs, by its name. */
export async function packageContents(): Promise<Map<string, Entry[]>> {
  const [daemon, luci] = await Promise.all([daemonFiles(), luciFiles()]);
  return new Map([
    ['sadrd', [...daemon].map(([path, data]) => toEntry(path, data))],
    ['luci-app-sadrd', [...luci].map(([path, data]) => toEntry(path, data))],
  ]);
}

async function daemonFiles(): Promise<Map<string, Uint8Array>> {
  const root = join(FEED, 'files');
  const files = new Map<string, Uint8Array>([['usr/lib/sadrd/sadrd.cjs', await bundle()]]);
  for (const path of await filesUnder(root)) files.set(relative(root, path), await readFile(path));
  return files;
}

/** The mode follows from the file itself, because a checkout's modes depend on the umask. */
export function toEntry(path: string, content: Uint8Array | string): Entry {
  const data = Buffer.from(content);
  const isProgram = data.subarray(0, 2).toString() === '#!';
  const mayHoldKeys = path.startsWith('etc/config/');
  return { path, data, mode: isProgram ? 0o755 : mayHoldKeys ? 0o600 : 0o644 };
}
