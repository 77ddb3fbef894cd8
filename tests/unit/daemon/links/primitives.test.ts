import test from 'ava';
import { SystemPrimitives } from '../../../../src/daemon/links/primitives.ts';

// The expected values are those of Python's hmac and hashlib.blake2s(digest_size=16).
for (const [algorithm, expected] of [
  ['hmac-sha256', '6e9ef29b75fffc5b7abae527d58fdadb2fe42e7219011976917343065f58ed4a'],
  ['blake2s128', '2a39cd942393af640e042843bd2326d2'],
] as const) {
  test(algorithm, async (t) => {
    const primitives = new SystemPrimitives();
    const key = { algorithm, secret: Buffer.from('key') };
    await primitives.prepare([key]);
    t.is(Buffer.from(primitives.mac(key, Buffer.from('message'))).toString('hex'), expected);
  });
}

test('random bytes are of the length asked for, and differ', (t) => {
  const [a, b] = [16, 16].map((length) => new SystemPrimitives().randomBytes(length));
  t.is(a?.length, 16);
  t.notDeepEqual(a, b);
});
