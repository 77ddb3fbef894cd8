// The names, labels and reasons in a description, which go on to logs, terminals, hooks and pages.

const MOST_OCTETS = 192;
const REPLACEMENT = '\ufffd';

// C0 and C1 controls, the separators and direction marks that can make one line pass for another, and half a
// surrogate pair.
// eslint-disable-next-line no-control-regex
const UNPRINTABLE = /[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]/gu;

function utf8(character: string): number[] {
  const code = character.charCodeAt(0);
  if (code < 0x80) return [code];
  return encodeURIComponent(character)
    .split('%')
    .slice(1)
    .map((hex) => parseInt(hex, 16));
}

/** UTF-8, cut between two characters if it is too long. */
export function encodeText(text: string): number[] {
  const octets: number[] = [];
  for (const character of text.replace(UNPRINTABLE, REPLACEMENT)) {
    const encoded = utf8(character);
    if (octets.length + encoded.length > MOST_OCTETS) break;
    octets.push(...encoded);
  }
  return octets;
}

/** The standalone engine has no `TextDecoder`. Of what is not UTF-8, only the ASCII is kept. */
function fromUtf8(octets: readonly number[]): string {
  try {
    return decodeURIComponent(octets.map((octet) => `%${octet.toString(16).padStart(2, '0')}`).join(''));
  } catch {
    return octets.map((octet) => (octet < 0x80 ? String.fromCharCode(octet) : REPLACEMENT)).join('');
  }
}

/** One printable line; undefined when it is blank. */
export function decodeText(octets: Uint8Array): string | undefined {
  const text = fromUtf8([...octets.subarray(0, MOST_OCTETS)]);
  return text.replace(UNPRINTABLE, REPLACEMENT).trim() || undefined;
}
