import { closeSync, openSync, readSync } from 'node:fs';
import type { Primitives } from '../../babel/io.ts';
import type { MacAlgorithm, MacKey } from '../../babel/settings.ts';

type Mac = (secret: Uint8Array, message: Uint8Array) => Uint8Array;

// Each costs memory and start-up time, so it is loaded only when a key needs it.
const LOADERS: Record<MacAlgorithm, () => Promise<Mac>> = {
  'hmac-sha256': async () => {
    const { createHmac } = await import('node:crypto');
    return (secret, message) => createHmac('sha256', secret).update(message).digest();
  },
  blake2s128: async () => {
    const { blake2s } = await import('@noble/hashes/blake2s');
    return (key, message) => blake2s(message, { key, dkLen: 16 });
  },
};

export class SystemPrimitives implements Primitives {
  private readonly macs = new Map<MacAlgorithm, Mac>();

  /** Must have finished before the router is given these keys. */
  async prepare(keys: Iterable<MacKey>): Promise<void> {
    for (const { algorithm } of keys) {
      if (!this.macs.has(algorithm)) this.macs.set(algorithm, await LOADERS[algorithm]());
    }
  }

  random(): number {
    return Math.random();
  }

  randomBytes(length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    const fd = openSync('/dev/urandom', 'r');
    try {
      for (let filled = 0; filled < length;) filled += readSync(fd, bytes, filled, length - filled, null);
    } finally {
      closeSync(fd);
    }
    return bytes;
  }

  mac(key: MacKey, message: Uint8Array): Uint8Array {
    const mac = this.macs.get(key.algorithm);
    if (!mac) throw new Error(`${key.algorithm} was used before it was loaded`);
    return mac(key.secret, message);
  }
}
