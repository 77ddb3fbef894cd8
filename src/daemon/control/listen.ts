import { lstatSync, rmSync } from 'node:fs';
import { connect, createServer, type ListenOptions, type Server } from 'node:net';
import { errorCode } from '../../log/text.ts';

/** sun_path, less its terminator. libuv would cut a longer path short without a word. */
const MAX_PATH_BYTES = 107;

export class SocketInUse extends Error {}

export function checkSocketPath(path: string): void {
  if (Buffer.byteLength(path) > MAX_PATH_BYTES) {
    throw new Error(`${path} is too long for a socket; the most is ${MAX_PATH_BYTES} bytes`);
  }
}

/** A socket for its owner alone. One that a dead process left is reclaimed; any other file is left alone. */
export async function listenOnPath(path: string): Promise<Server> {
  checkSocketPath(path);
  const existing = lstatSync(path, { throwIfNoEntry: false });
  if (existing) {
    if (!existing.isSocket()) throw new Error(`${path} exists and is not a socket`);
    if (await isServed(path)) throw new SocketInUse(`another daemon is already listening on ${path}`);
    // Of two that found it stale, the slower must not remove the socket that the quicker has made since.
    if (lstatSync(path, { throwIfNoEntry: false })?.ctimeMs === existing.ctimeMs) rmSync(path);
  }
  // The socket is bound before listen() returns, so it never exists with wider permissions.
  const umask = process.umask(0o177);
  const listening = listen({ path });
  process.umask(umask);
  return listening.catch((error: unknown) => {
    if (errorCode(error) !== 'EADDRINUSE') throw error;
    throw new SocketInUse(`another daemon is already listening on ${path}`);
  });
}

export function listenOnLoopback(port: number): Promise<Server> {
  return listen({ host: '::1', port });
}

function listen(options: ListenOptions): Promise<Server> {
  return new Promise((resolve, reject) => {
    // Half-open, so that `echo status | nc -U` gets its answer.
    const server = createServer({ allowHalfOpen: true, noDelay: true });
    server.on('error', reject).listen({ ...options, exclusive: true }, () => resolve(server));
  });
}

function isServed(path: string): Promise<boolean> {
  return new Promise((resolve) => {
    const probe = connect({ path }, () => {
      probe.destroy();
      resolve(true);
    });
    probe.on('error', (error) => resolve(!['ECONNREFUSED', 'ENOENT'].includes(errorCode(error) ?? '')));
  });
}
