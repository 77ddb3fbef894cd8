import * as fs from 'node:fs';
import type { FileFacts, Files } from '../interface/files.ts';

const { O_APPEND, O_CREAT, O_EXCL, O_NONBLOCK, O_RDONLY, O_TRUNC, O_WRONLY } = fs.constants;
const WRITE_FLAGS = {
  replace: O_CREAT | O_TRUNC,
  new: O_CREAT | O_EXCL,
  existing: O_TRUNC | O_NONBLOCK,
  append: O_CREAT | O_APPEND,
};
const scratch = Buffer.allocUnsafeSlow(16 << 10);

function withFile<T>(path: string, flags: number, mode: number, use: (descriptor: number) => T): T {
  const descriptor = fs.openSync(path, flags, mode);
  try {
    return use(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

function readUpTo(descriptor: number, limit: number): Uint8Array {
  const chunks: Buffer[] = [];
  for (let left = limit; left > 0;) {
    const length = fs.readSync(descriptor, scratch, 0, Math.min(left, scratch.length), null);
    if (length === 0) break;
    chunks.push(Buffer.from(scratch.subarray(0, length)));
    left -= length;
  }
  const { buffer, byteOffset, length } = Buffer.concat(chunks);
  return new Uint8Array(buffer, byteOffset, length);
}

function kindOf(stats: fs.Stats): FileFacts['kind'] {
  if (stats.isFile()) return 'file';
  if (stats.isDirectory()) return 'folder';
  if (stats.isSocket()) return 'socket';
  return stats.isFIFO() ? 'pipe' : 'other';
}

export const files: Files = {
  read: (path, { limit = Infinity, wait = false } = {}) =>
    withFile(path, wait ? O_RDONLY : O_RDONLY | O_NONBLOCK, 0, (descriptor) => readUpTo(descriptor, limit)),
  write: (path, data, { how = 'replace', mode = 0o666 } = {}) =>
    withFile(path, O_WRONLY | WRITE_FLAGS[how], mode, (descriptor) => fs.writeFileSync(descriptor, data)),
  inspect(path, { followLink } = { followLink: true }) {
    try {
      const stats = followLink ? fs.statSync(path) : fs.lstatSync(path);
      const { mode, uid, size, ctimeMs } = stats;
      return { kind: kindOf(stats), mode: mode & 0o7777, owner: uid, size, changed: ctimeMs };
    } catch {
      return undefined;
    }
  },
  list: (folder) => fs.readdirSync(folder),
  makeFolder: (path, mode) => fs.mkdirSync(path, mode),
  rename: (from, to) => fs.renameSync(from, to),
  remove: (path) => (fs.lstatSync(path).isDirectory() ? fs.rmdirSync(path) : fs.unlinkSync(path)),
  watch(folder, onName, onError) {
    const watcher = fs.watch(folder, { persistent: false }, (_event, name) => name && onName(name));
    watcher.on('error', onError);
    return () => watcher.close();
  },
};
