import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import { gzipSync } from 'node:zlib';
import { Header } from 'tar';

export interface Entry {
  /** Relative, with no leading "./". An empty folder's ends in a slash. */
  readonly path: string;
  readonly mode: number;
  readonly data: Uint8Array;
}

const BLOCK = 512;
export const END_OF_TAR = Buffer.alloc(2 * BLOCK);

export function gzip(data: Uint8Array): Buffer {
  return gzipSync(data, { level: 9 });
}

export function hexDigest(algorithm: string, data: Uint8Array): string {
  return createHash(algorithm).update(data).digest('hex');
}

/** The mode follows from the file itself, because a checkout's modes depend on the umask. */
export function toEntry(path: string, content: Uint8Array | string): Entry {
  const data = Buffer.from(content);
  const isProgram = ['#!', '\x7fELF'].some((magic) => data.toString('latin1', 0, magic.length) === magic);
  const mayHoldKeys = path.startsWith('etc/config/') || path === 'etc/sadrd.ini';
  return { path, data, mode: isProgram || isFolder({ path }) ? 0o755 : mayHoldKeys ? 0o600 : 0o644 };
}

export function isFolder({ path }: Pick<Entry, 'path'>): boolean {
  return path.endsWith('/');
}

/** The entries and the folders that hold them, sorted so that a folder precedes its contents. */
export function withFolders(entries: readonly Entry[]): Entry[] {
  const folders = entries.flatMap(({ path }) => foldersAbove(path)).map((path) => toEntry(path, ''));
  const distinct = new Map([...folders, ...entries].map((entry) => [entry.path, entry]));
  return [...distinct.values()].sort((a, b) => (a.path < b.path ? -1 : 1));
}

function foldersAbove(path: string): string[] {
  const parent = posix.dirname(path);
  return parent === '.' ? [] : [`${parent}/`, ...foldersAbove(parent)];
}

/** A tar of the files in the order given. It is plain ustar, as opkg cannot read pax headers. */
export function tarOfFiles(entries: readonly Entry[], mtime: Date): Buffer {
  const members = entries.map((entry) => tarMember({ ...entry, path: `./${entry.path}` }, mtime));
  return Buffer.concat([...members, END_OF_TAR]);
}

export function tarOfTree(entries: readonly Entry[], mtime: Date): Buffer {
  return tarOfFiles([{ ...toEntry('/', ''), path: '' }, ...withFolders(entries)], mtime);
}

export function tarMember(entry: Entry, mtime: Date, special?: 'ExtendedHeader'): Buffer {
  const { path, mode, data } = entry;
  const type = special ?? (isFolder(entry) ? 'Directory' : 'File');
  const header = Buffer.alloc(BLOCK);
  const needsPax = new Header({ path, type, mode, size: data.length, mtime, uid: 0, gid: 0 }).encode(header);
  if (needsPax) throw new Error(`${path} does not fit a tar header that opkg can read`);
  return Buffer.concat([header, data, Buffer.alloc((BLOCK - (data.length % BLOCK)) % BLOCK)]);
}
