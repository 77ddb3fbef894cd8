import { errnos, system } from './system.ts';

/** For the errors that files meet, in Node's words, so that both hosts print the same. */
const DESCRIPTIONS: Readonly<Record<string, string>> = {
  EACCES: 'permission denied',
  EEXIST: 'file already exists',
  EINVAL: 'invalid argument',
  EIO: 'i/o error',
  EISDIR: 'illegal operation on a directory',
  ELOOP: 'too many symbolic links encountered',
  EMFILE: 'too many open files',
  ENAMETOOLONG: 'name too long',
  ENOENT: 'no such file or directory',
  ENOSPC: 'no space left on device',
  ENOTDIR: 'not a directory',
  ENOTEMPTY: 'directory not empty',
  ENXIO: 'no such device or address',
  EPERM: 'operation not permitted',
  EROFS: 'read-only file system',
};

export function errnoName(errno: number): string | undefined {
  return Object.entries(errnos).find(([, value]) => value === errno)?.[0];
}

/** The error for a call's negative outcome. Its message names the operation, and a file's path. */
export function systemError(outcome: number, operation: string, path?: string): Error {
  const code = errnoName(-outcome) ?? `errno ${-outcome}`;
  const message =
    path === undefined
      ? `${operation} ${code}`
      : `${code}: ${DESCRIPTIONS[code] ?? 'failed'}, ${operation} '${path}'`;
  return Object.assign(new Error(message), { code });
}

export function check(outcome: number, operation: string, path?: string): number {
  if (outcome < 0) throw systemError(outcome, operation, path);
  return outcome;
}

/** Sets up a new descriptor, which is closed again if that throws. */
export function setUp(descriptor: number, steps: (descriptor: number) => void): number {
  try {
    steps(descriptor);
    return descriptor;
  } catch (error) {
    system.close(descriptor);
    throw error;
  }
}
