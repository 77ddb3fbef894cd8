/** Eight octets (RFC 8966 §4.1.3) as lower-case, colon-separated hex. */
export type RouterId = string & { readonly brand: 'RouterId' };

const HEX = Array.from({ length: 256 }, (_, octet) => octet.toString(16).padStart(2, '0'));
const RESERVED = ['00:00:00:00:00:00:00:00', 'ff:ff:ff:ff:ff:ff:ff:ff'];

/** Undefined for all zeroes and all ones, which no router may use. */
export function routerIdFromBytes(bytes: ArrayLike<number>, offset = 0): RouterId | undefined {
  const octets: (string | undefined)[] = [];
  for (let index = 0; index < 8; index++) octets.push(HEX[bytes[offset + index] ?? 0]);
  const text = octets.join(':');
  return RESERVED.includes(text) ? undefined : (text as RouterId);
}

export function routerIdBytes(id: RouterId): number[] {
  return id.split(':').map((octet) => parseInt(octet, 16));
}

/** Eight hex octets, or a MAC address, which gets ff:fe in its middle as in babeld. */
export function parseRouterId(text: string): RouterId | undefined {
  if (!/^[0-9a-f]{1,2}([:-][0-9a-f]{1,2})+$/i.test(text)) return undefined;
  const octets = text.split(/[:-]/).map((octet) => parseInt(octet, 16));
  if (octets.length === 6) octets.splice(3, 0, 0xff, 0xfe);
  return octets.length === 8 ? routerIdFromBytes(octets) : undefined;
}
