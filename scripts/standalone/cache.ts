import { createHash, randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, rename, rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';

/** Outside the checkout, so that every clone shares it. It may be removed at any time between builds. */
export const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'sadrd');

const underWay = new Map<string, Promise<string>>();

export function digestOf(inputs: readonly unknown[]): string {
  return createHash('sha256').update(JSON.stringify(inputs)).digest('hex').slice(0, 16);
}

/** The path of a folder that `fill` has filled, now or in an earlier run with the same inputs. */
export function cached(
  name: string,
  inputs: readonly unknown[],
  fill: (folder: string) => Promise<unknown>,
): Promise<string> {
  const folder = join(CACHE, `${name}-${digestOf(inputs)}`);
  const result = underWay.get(folder) ?? make(folder, fill);
  underWay.set(folder, result);
  return result;
}

async function make(folder: string, fill: (folder: string) => Promise<unknown>): Promise<string> {
  if (existsSync(folder)) return folder;
  await withScratch(async (draft) => {
    await fill(draft);
    await rename(draft, folder).catch((error: unknown) => {
      const anotherBuildWon = existsSync(folder);
      if (!anotherBuildWon) throw error;
    });
  });
  return folder;
}

/** Lends an empty folder on the cache's file system. */
export async function withScratch<T>(use: (folder: string) => Promise<T>): Promise<T> {
  const folder = join(CACHE, `scratch-${randomUUID()}`);
  await mkdir(folder, { recursive: true });
  try {
    return await use(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
