import type { FileFacts, Files } from '../interface/files.ts';
import { check, setUp, systemError } from './errors.ts';
import { Watcher } from './loop.ts';
import { constants, errnos, scratch, system } from './system.ts';
import { decodeUtf8, toBytes } from './utf8.ts';

const { O_APPEND, O_CREAT, O_EXCL, O_NONBLOCK, O_RDONLY, O_TRUNC, O_WRONLY } = constants;
const WRITE_FLAGS = {
  replace: O_CREAT | O_TRUNC,
  new: O_CREAT | O_EXCL,
  existing: O_TRUNC | O_NONBLOCK,
  append: O_CREAT | O_APPEND,
};
const KINDS: Readonly<Record<number, FileFacts['kind']>> = {
  [constants.S_IFREG]: 'file',
  [constants.S_IFDIR]: 'folder',
  [constants.S_IFSOCK]: 'socket',
  [constants.S_IFIFO]: 'pipe',
};
/** Of struct inotify_event, whose last field is the length of the name that follows. */
const EVENT_SIZE = 16;

function withFile<T>(path: string, flags: number, mode: number, use: (descriptor: number) => T): T {
  const descriptor = check(system.open(path, flags, mode), 'open', path);
  try {
    return use(descriptor);
  } finally {
    system.close(descriptor);
  }
}

function readUpTo(descriptor: number, limit: number, path: string): Uint8Array {
  let bytes = new Uint8Array(Math.min(limit, 4096));
  let length = 0;
  while (length < limit) {
    if (length === bytes.length) {
      const larger = new Uint8Array(Math.min(limit, 2 * length));
      larger.set(bytes);
      bytes = larger;
    }
    const count = check(system.read(descriptor, bytes.subarray(length)), 'read', path);
    if (count === 0) break;
    length += count;
  }
  return bytes.subarray(0, length);
}

function writeAll(descriptor: number, bytes: Uint8Array, path: string): void {
  for (let at = 0; at < bytes.length;)
    at += check(system.write(descriptor, bytes.subarray(at)), 'write', path);
}

function namesIn(events: Uint8Array): string[] {
  const words = new Uint32Array(events.buffer, events.byteOffset, events.length / 4);
  const names: string[] = [];
  for (let at = 0; at < events.length;) {
    at += EVENT_SIZE;
    const padded = events.subarray(at, at + (words[at / 4 - 1] as number));
    if (padded.length > 0) names.push(decodeUtf8(padded.subarray(0, padded.indexOf(0))));
    at += padded.length;
  }
  return names;
}

function watch(folder: string, onName: (name: string) => void, onError: (error: Error) => void): () => void {
  const descriptor = setUp(check(system.inotifyInit(), 'watch', folder), (inotify) => {
    const { IN_CREATE, IN_MOVED_TO, IN_ONLYDIR } = constants;
    check(system.inotifyAdd(inotify, folder, IN_CREATE | IN_MOVED_TO | IN_ONLYDIR), 'watch', folder);
  });
  let open = true;
  const stop = (): void => {
    if (open) watcher.close();
    open = false;
  };
  const read = (): void => {
    const length = system.read(descriptor, scratch);
    if (length >= 0) {
      for (const name of namesIn(scratch.subarray(0, length))) if (open) onName(name);
    } else if (length !== -errnos.EAGAIN) {
      stop();
      onError(systemError(length, 'watch', folder));
    }
  };
  const watcher = new Watcher(descriptor, read, 'background');
  watcher.waitFor(constants.EPOLLIN);
  return stop;
}

export const files: Files = {
  read: (path, { limit = Infinity, wait = false } = {}) =>
    withFile(path, wait ? O_RDONLY : O_RDONLY | O_NONBLOCK, 0, (file) => readUpTo(file, limit, path)),
  write: (path, data, { how = 'replace', mode = 0o666 } = {}) =>
    withFile(path, O_WRONLY | WRITE_FLAGS[how], mode, (file) => writeAll(file, toBytes(data), path)),
  inspect(path, { followLink } = { followLink: true }) {
    const facts = system.stat(path, followLink ? 0 : constants.AT_SYMLINK_NOFOLLOW);
    if (typeof facts === 'number') return undefined;
    return { ...facts, kind: KINDS[facts.mode & constants.S_IFMT] ?? 'other', mode: facts.mode & 0o7777 };
  },
  list(folder) {
    const names = system.list(folder);
    if (typeof names === 'number') throw systemError(names, 'scandir', folder);
    return names.filter((name) => name !== '.' && name !== '..');
  },
  makeFolder: (path, mode) => void check(system.mkdir(path, mode), 'mkdir', path),
  rename: (from, to) => void check(system.rename(from, to), 'rename', `${from}' -> '${to}`),
  remove: (path) => void check(system.remove(path), 'unlink', path),
  watch,
};
