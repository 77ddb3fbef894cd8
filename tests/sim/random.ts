import { blake2s } from '@noble/hashes/blake2';
import { hmac } from '@noble/hashes/hmac';
import { sha256 } from '@noble/hashes/sha2';
import type { Primitives } from '../../src/babel/io.ts';

/** A small seeded generator (a 32-bit counter through a mixing function), so that every run replays. */
export function seeded(seed: number) {
  let counter = Math.imul(seed, 0x2c1b3c6d);
  const random = () => {
    let x = (counter = (counter + 0x9e3779b9) | 0);
    x = Math.imul(x ^ (x >>> 16), 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
    return ((x ^ (x >>> 16)) >>> 0) / 2 ** 32;
  };
  const below = (limit: number) => Math.floor(random() * limit);
  return { random, below, pick: <T>(items: readonly T[]) => items[below(items.length)] };
}

export type Random = ReturnType<typeof seeded>;

export function primitivesFrom({ random, below }: Random): Primitives {
  return {
    random,
    randomBytes: (length) => Uint8Array.from({ length }, () => below(256)),
    mac: ({ algorithm, secret }, message) =>
      algorithm === 'hmac-sha256'
        ? hmac(sha256, secret, message)
        : blake2s(message, { key: secret, dkLen: 16 }),
  };
}
