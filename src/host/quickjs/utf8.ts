import { system } from './system.ts';

const REPLACEMENT = '\ufffd';
/** The first byte of every surrogate, and of some proper characters. */
const SURROGATE_LEAD = 0xed;

export function encodeUtf8(text: string): Uint8Array {
  const bytes = new Uint8Array(system.encode(text));
  if (bytes.length === text.length || !bytes.includes(SURROGATE_LEAD)) return bytes;
  return new Uint8Array(system.encode(text.replace(/[\ud800-\udfff]/gu, REPLACEMENT)));
}

export function decodeUtf8(bytes: Uint8Array): string {
  const text = system.decode(bytes);
  return text.includes(REPLACEMENT) || bytes.includes(SURROGATE_LEAD) ? decodeDamaged(bytes) : text;
}

/** The engine replaces bad bytes in a way of its own. This is Unicode's: one U+FFFD for each broken sequence. */
function decodeDamaged(bytes: Uint8Array): string {
  const parts: string[] = [];
  let soundFrom = 0;
  for (let start = 0, end = 1; start < bytes.length; start = end++) {
    const lead = bytes[start] as number;
    const length = lead < 0x80 ? 1 : lead < 0xc2 || lead > 0xf4 ? 0 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    while (end < start + length && mayFollow(end === start + 1 ? lead : 0, bytes[end] ?? 0)) end++;
    if (end === start + length) continue;
    parts.push(system.decode(bytes.subarray(soundFrom, start)), REPLACEMENT);
    soundFrom = end;
  }
  return parts.join('') + system.decode(bytes.subarray(soundFrom));
}

/** Four leads narrow the range of the next byte, which rules out long forms, surrogates and what is too high. */
function mayFollow(lead: number, byte: number): boolean {
  const lowest = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
  const highest = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
  return byte >= lowest && byte <= highest;
}

export function toBytes(data: string | Uint8Array): Uint8Array {
  return typeof data === 'string' ? encodeUtf8(data) : data;
}
