import type { Host, Mac } from '../interface/host.ts';
import { spawn } from './children.ts';
import { connect, listen } from './connections.ts';
import { openIcmp, openUdp, sendUnixDatagram } from './datagrams.ts';
import { errnoName } from './errors.ts';
import { files } from './files.ts';
import { after, soon } from './loop.ts';
import { tuneMemory } from './memory.ts';
import { Netlink } from './netlink.ts';
import { standardError } from './output.ts';
import { thisProcess } from './process.ts';
import { system } from './system.ts';
import { decodeUtf8, encodeUtf8 } from './utf8.ts';

const MAX_UNREAD_LOG_BYTES = 256 << 10;

async function loadMac(algorithm: 'hmac-sha256' | 'blake2s128'): Promise<Mac> {
  if (algorithm === 'blake2s128') {
    const { blake2s } = await import('@noble/hashes/blake2s');
    return (key, message) => blake2s(message, { key, dkLen: 16 });
  }
  const [{ hmac }, { sha256 }] = await Promise.all([
    import('@noble/hashes/hmac'),
    import('@noble/hashes/sha2'),
  ]);
  return (secret, message) => hmac(sha256, secret, message);
}

/** The standalone binary's host: QuickJS, over the system calls in c/. */
export const host: Host = {
  name: 'quickjs',
  files,
  process: thisProcess,
  sockets: {
    openUdp,
    openIcmp,
    connect,
    listen,
    openNetlink: (protocol) => new Netlink(protocol),
    sendUnixDatagram,
  },
  spawn,

  monotonic: system.monotonic,
  after,
  soon,

  randomBytes: (length) => files.read('/dev/urandom', { limit: length }),
  loadMac,
  encodeUtf8,
  decodeUtf8,
  errnoName,
  kernelRelease: system.kernelRelease,

  openLog: async () => (_level, line) => {
    if (standardError.unsent < MAX_UNREAD_LOG_BYTES) standardError.write(`${line}\n`);
  },
  tuneMemory,
};
