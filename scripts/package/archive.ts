import { posix } from 'node:path';
import { Header } from 'tar';

export interface Entry {
  /** Relative, with no leading "./". */
  readonly path: string;
  readonly mode: number;
  readonly data: Uint8Array;
}

const BLOCK = 512;

/** A tar of the files in the order given. It is plain ustar, as opkg cannot read pax headers. */
export function tarOfFiles(entries: readonly Entry[], mtime: Date): Buffer {
  return finish(entries.flatMap((entry) => fileBlocks(entry, mtime)));
}

/** A tar of the files and the folders that hold them, sorted so that a folder precedes its contents. */
export function tarOfTree(entries: readonly Entry[], mtime: Date): Buffer {
  const members = new Map<string, Uint8Array[]>();
  for (const entry of entries) {
    members.set(`./${entry.path}`, fileBlocks(entry, mtime));
    for (const folder of foldersAbove(`./${entry.path}`)) {
      members.set(folder, [header(folder, 'Directory', 0o755, 0, mtime)]);
    }
  }
  return finish([...members].sort(([a], [b]) => (a < b ? -1 : 1)).flatMap(([, blocks]) => blocks));
}

function foldersAbove(path: string): string[] {
  const parent = posix.dirname(path);
  return parent === '.' ? ['./'] : [`${parent}/`, ...foldersAbove(parent)];
}

function fileBlocks({ path, mode, data }: Entry, mtime: Date): Uint8Array[] {
  const padding = Buffer.alloc((BLOCK - (data.length % BLOCK)) % BLOCK);
  return [header(`./${path}`, 'File', mode, data.length, mtime), data, padding];
}

function header(path: string, type: 'File' | 'Directory', mode: number, size: number, mtime: Date): Buffer {
  const block = Buffer.alloc(BLOCK);
  const needsPax = new Header({ path, type, mode, size, mtime, uid: 0, gid: 0 }).encode(block);
  if (needsPax) throw new Error(`${path} does not fit a tar header that opkg can read`);
  return block;
}

function finish(blocks: readonly Uint8Array[]): Buffer {
  return Buffer.concat([...blocks, Buffer.alloc(2 * BLOCK)]);
}
