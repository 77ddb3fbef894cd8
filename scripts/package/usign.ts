import { createHash, createPrivateKey, type KeyObject, sign } from 'node:crypto';

// usign's files are a comment line, then base64. A secret key holds "Ed", "BK", the rounds of its
// passphrase (4 bytes), a salt (16), a checksum (8), the key's id (8), its seed (32) and its public half (32).
const SECRET_KEY_BYTES = 104;

export interface SigningKey {
  readonly id: Buffer;
  readonly publicKey: Buffer;
  readonly privateKey: KeyObject;
}

export function parseSecretKey(text: string): SigningKey {
  const bytes = Buffer.from(text.split('\n')[1] ?? '', 'base64');
  if (bytes.length !== SECRET_KEY_BYTES || bytes.toString('latin1', 0, 2) !== 'Ed') {
    throw new Error("not a usign secret key; make one with 'usign -G -s feed.sec -p feed.pub'");
  }
  if (bytes.readUInt32BE(4) !== 0) throw new Error('the key has a passphrase, which usign does not support');
  const checksum = createHash('sha512').update(bytes.subarray(40)).digest().subarray(0, 8);
  if (!checksum.equals(bytes.subarray(24, 32))) throw new Error('the key is damaged: its checksum is wrong');
  const publicKey = bytes.subarray(72);
  const d = bytes.subarray(40, 72).toString('base64url');
  const key = { kty: 'OKP', crv: 'Ed25519', d, x: publicKey.toString('base64url') };
  return { id: bytes.subarray(32, 40), publicKey, privateKey: createPrivateKey({ format: 'jwk', key }) };
}

export function signatureFile(key: SigningKey, message: Uint8Array): string {
  return usignFile('signed by key', key.id, sign(null, message, key.privateKey));
}

/** What `opkg-key add` takes. */
export function publicKeyFile(key: SigningKey): string {
  return usignFile('public key', key.id, key.publicKey);
}

function usignFile(comment: string, id: Buffer, payload: Buffer): string {
  const body = Buffer.concat([Buffer.from('Ed'), id, payload]).toString('base64');
  return `untrusted comment: ${comment} ${id.toString('hex')}\n${body}\n`;
}
