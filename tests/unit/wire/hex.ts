export const octets = (hex: string) => new Uint8Array(Buffer.from(hex.replaceAll(' ', ''), 'hex'));

export const hex = (bytes: Uint8Array) => Buffer.from(bytes).toString('hex');

/** A TLV or sub-TLV in hex, with its length filled in. */
export const tlv = (type: number, body = '') =>
  hex(Uint8Array.of(type, octets(body).length)) + body.replaceAll(' ', '');

export function packet(...tlvs: string[]) {
  const length = octets(tlvs.join('')).length;
  return octets(`2a02${length.toString(16).padStart(4, '0')}${tlvs.join('')}`);
}
