import { host } from '#host';
import type { FileFacts } from '../../host/interface/files.ts';
import type { Server } from '../../host/interface/sockets.ts';
import { toAddress } from '../../ip/address.ts';
import { errorCode, systemError } from '../../log/text.ts';
import { makeFolders, parentOf } from '../../host/files.ts';

/** sun_path, less its terminator. libuv would cut a longer path short without a word. */
const MAX_PATH_BYTES = 107;

export class SocketInUse extends Error {
  constructor(path: string) {
    super(`another daemon is already listening on ${path}`);
  }
}

export function checkSocketPath(path: string): void {
  if (host.encodeUtf8(path).length > MAX_PATH_BYTES) {
    throw new Error(`${path} is too long for a socket; the most is ${MAX_PATH_BYTES} bytes`);
  }
}

/** A socket for its owner alone. One that a dead process left is reclaimed; any other file is left alone. */
export async function listenOnPath(path: string): Promise<Server> {
  checkSocketPath(path);
  const inspect = (): FileFacts | undefined => host.files.inspect(path, { followLink: false });
  const existing = inspect();
  if (existing) {
    if (existing.kind !== 'socket') throw new Error(`${path} exists and is not a socket`);
    if (await isServed(path)) throw new SocketInUse(path);
    // Of two that found it stale, the slower must not remove the socket that the quicker has made since.
    if (inspect()?.changed === existing.changed) host.files.remove(path);
  }
  return host.sockets.listen({ path }).catch((error: unknown) => {
    throw errorCode(error) === 'EADDRINUSE' ? new SocketInUse(path) : error;
  });
}

export function listenOnLoopback(port: number): Promise<Server> {
  return host.sockets.listen({ address: toAddress('::1'), port });
}

async function isServed(path: string): Promise<boolean> {
  const probe = host.sockets.connect({ path });
  const refusal = await probe.established.catch(errorCode);
  probe.close();
  return refusal !== 'ECONNREFUSED' && refusal !== 'ENOENT';
}

/** Makes the folders that a daemon needs, and takes its control socket. */
export async function claimSocket(stateDir: string, socket: string): Promise<Server> {
  for (const folder of [stateDir, parentOf(socket)]) {
    try {
      makeFolders(folder);
    } catch (error) {
      throw new Error(`cannot create the folder ${folder}: ${systemError(error)}`);
    }
  }
  return listenOnPath(socket).catch((error: unknown) => {
    throw error instanceof SocketInUse
      ? error
      : new Error(`cannot listen on ${socket}: ${systemError(error)}`);
  });
}
