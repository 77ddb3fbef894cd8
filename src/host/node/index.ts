import type { Host, Mac } from '../interface/host.ts';
import { spawn } from './child.ts';
import { files } from './files.ts';
import { os } from './modules.ts';
import { AddonSocket } from './netlink.ts';
import { thisProcess } from './process.ts';
import { connect, listen } from './streams.ts';
import { UdpSocket } from './udp.ts';
import { V8Tuning } from './v8-tuning.ts';

export const host: Host = {
  name: 'node',
  files,
  process: thisProcess,
  sockets: {
    openUdp: (options, listener) => new UdpSocket(options, listener),
    connect,
    listen,
    openNetlink: (protocol) => AddonSocket.open(protocol),
  },
  spawn,

  monotonic() {
    const [seconds, nanoseconds] = process.hrtime();
    return seconds * 1000 + nanoseconds / 1e6;
  },
  after(milliseconds, callback, background) {
    const timer = setTimeout(callback, milliseconds);
    if (background) timer.unref();
    return () => clearTimeout(timer);
  },
  soon(callback) {
    const immediate = setImmediate(callback);
    return () => clearImmediate(immediate);
  },

  // node:crypto would cost memory in a daemon that has no key.
  randomBytes: (length) => files.read('/dev/urandom', { limit: length }),
  async loadMac(algorithm): Promise<Mac> {
    if (algorithm === 'blake2s128') {
      const { blake2s } = await import('@noble/hashes/blake2s');
      return (key, message) => blake2s(message, { key, dkLen: 16 });
    }
    const { createHmac } = await import('node:crypto');
    return (secret, message) => createHmac('sha256', secret).update(message).digest();
  },

  encodeUtf8: (text) => Buffer.from(text),
  decodeUtf8: (bytes) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString(),

  errnoName: (errno) => Object.entries(os().constants.errno).find(([, value]) => value === errno)?.[0],
  kernelRelease: () => os().release(),

  openLog: async () => (await import('./log-output.ts')).openLogOutput(process.stderr),
  tuneMemory: (tableSize) => new V8Tuning(tableSize),
};
