export type Family = 4 | 6;

/**
 * The 4 or 16 octets of an address, one to a character. Strings compare by value, serve as Map keys,
 * and take a fraction of a typed array's memory. IPv4 is never held as mapped IPv6.
 */
export type Address = string & { readonly brand: 'Address' };

export const ADDRESS_OCTETS = { 4: 4, 6: 16 } as const;
export const ADDRESS_BITS = { 4: 32, 6: 128 } as const;

export function addressFromBytes(bytes: ArrayLike<number>): Address {
  return String.fromCharCode.apply(null, bytes as number[]) as Address;
}

export function addressBytes(address: Address): Uint8Array {
  const bytes = new Uint8Array(address.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = address.charCodeAt(index);
  return bytes;
}

export function addressFamily(address: Address): Family {
  return address.length === 4 ? 4 : 6;
}

/** In fe80::/10. */
export function isLinkLocal(address: Address): boolean {
  return address.length === 16 && address.charCodeAt(0) === 0xfe && (address.charCodeAt(1) & 0xc0) === 0x80;
}

export function isMulticast(address: Address): boolean {
  const first = address.charCodeAt(0);
  return address.length === 4 ? first >> 4 === 0xe : first === 0xff;
}

function parseDottedQuad(text: string): number[] | undefined {
  // A leading zero means octal to some programs, so it is refused rather than guessed.
  if (!/^(0|[1-9]\d{0,2})(\.(0|[1-9]\d{0,2})){3}$/.test(text)) return undefined;
  const octets = text.split('.').map(Number);
  return octets.every((octet) => octet < 256) ? octets : undefined;
}

function parseGroups(text: string, endsAddress: boolean): number[] | undefined {
  const octets: number[] = [];
  const groups = text === '' ? [] : text.split(':');
  for (const [index, group] of groups.entries()) {
    if (/^[0-9a-f]{1,4}$/i.test(group)) {
      const value = parseInt(group, 16);
      octets.push(value >> 8, value & 0xff);
      continue;
    }
    const quad = endsAddress && index === groups.length - 1 ? parseDottedQuad(group) : undefined;
    if (!quad) return undefined;
    octets.push(...quad);
  }
  return octets;
}

function parseIpv6(text: string): number[] | undefined {
  const [left = '', right, surplus] = text.split('::');
  const head = parseGroups(left, right === undefined);
  if (!head || surplus !== undefined) return undefined;
  if (right === undefined) return head.length === 16 ? head : undefined;
  const tail = parseGroups(right, true);
  if (!tail || head.length + tail.length > 14) return undefined;
  return head.concat(new Array<number>(16 - head.length - tail.length).fill(0), tail);
}

export function parseAddress(text: string): Address | undefined {
  const octets = text.includes(':') ? parseIpv6(text) : parseDottedQuad(text);
  return octets && addressFromBytes(octets);
}

/** For literals and other text that is known to be good; throws otherwise. */
export function toAddress(text: string): Address {
  const address = parseAddress(text);
  if (address === undefined) throw new RangeError(`'${text}' is not an IP address`);
  return address;
}

/** Dotted quad, or the canonical IPv6 text of RFC 5952. */
export function formatAddress(address: Address): string {
  if (address.length === 4) return addressBytes(address).join('.');
  const groups: string[] = [];
  let gapEnd = 0;
  let gapLength = 1;
  for (let index = 0, zeros = 0; index < 8; index++) {
    const group = (address.charCodeAt(2 * index) << 8) | address.charCodeAt(2 * index + 1);
    groups.push(group.toString(16));
    zeros = group === 0 ? zeros + 1 : 0;
    if (zeros > gapLength) {
      gapEnd = index + 1;
      gapLength = zeros;
    }
  }
  if (gapEnd === 0) return groups.join(':');
  return `${groups.slice(0, gapEnd - gapLength).join(':')}::${groups.slice(gapEnd).join(':')}`;
}
