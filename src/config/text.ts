import type { Place, Report } from './diagnostic.ts';

interface WideEncoding {
  readonly width: 2 | 4;
  readonly littleEndian: boolean;
}

/** With or without a byte-order mark: a file starts with that or with ASCII, so the zeroes tell. */
function wideEncoding(bytes: Uint8Array): WideEncoding | undefined {
  const [a, b, c, d] = bytes;
  const littleMark = a === 0xff && b === 0xfe;
  if (a === 0 && b === 0 && d) return { width: 4, littleEndian: false };
  if (littleMark || (a && b === 0)) return { width: c === 0 && d === 0 ? 4 : 2, littleEndian: true };
  if ((a === 0xfe && b === 0xff) || (a === 0 && b)) return { width: 2, littleEndian: false };
  return undefined;
}

const REPLACEMENT = 0xfffd;
const LAST_CODE_POINT = 0x10ffff;
/** By the number of continuation bytes: a smaller code point has a shorter form. */
const LEAST_CODE_POINT = [0, 0x80, 0x800, 0x10000];

function decodeWide(bytes: Uint8Array, { width, littleEndian }: WideEncoding): number[] {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const codes: number[] = [];
  for (let at = 0; at + width <= bytes.length; at += width) {
    const code = width === 2 ? view.getUint16(at, littleEndian) : view.getUint32(at, littleEndian);
    codes.push(code > LAST_CODE_POINT ? REPLACEMENT : code);
  }
  return codes;
}

/** One byte that is not ASCII, and the continuation bytes after it, each as a character. */
function decodeSequence(sequence: string): string {
  const lead = sequence.charCodeAt(0);
  const following = sequence.length - 1;
  let code = lead & (0x3f >> following);
  for (let at = 1; at <= following; at++) code = (code << 6) | (sequence.charCodeAt(at) & 0x3f);
  const announced = Math.clz32(~(lead << 24)) - 1;
  const inRange = code >= (LEAST_CODE_POINT[following] ?? 0) && code <= LAST_CODE_POINT;
  const isSurrogate = code >= 0xd800 && code <= 0xdfff;
  const isValid = following > 0 && following === announced && inRange && !isSurrogate;
  return String.fromCodePoint(isValid ? code : REPLACEMENT);
}

/** In pieces, since a call takes only so many arguments. */
function fromCodes(codes: Uint8Array | number[]): string {
  let text = '';
  for (let at = 0; at < codes.length; at += 4096) text += String.fromCodePoint(...codes.slice(at, at + 4096));
  return text;
}

/** Bytes that are not UTF-8 become U+FFFD, which is harmless in a comment and refused in a value. */
export function decodeText(bytes: Uint8Array): string {
  const wide = wideEncoding(bytes);
  const text = wide
    ? fromCodes(decodeWide(bytes, wide))
    : fromCodes(bytes).replace(/[\x80-\xff][\x80-\xbf]{0,3}/g, decodeSequence);
  // Files that were joined have a byte-order mark at the start of each.
  const unmarked = text.replace(/^\ufeff+/gm, '');
  return unmarked.includes('\n') ? unmarked : unmarked.replaceAll('\r', '\n');
}

/** Far more would overflow the stack of the regular expressions that read a line. */
const LONGEST_LINE = 65_536;

/** Trimmed, and without the blank ones. */
export function* linesOf(text: string, file: string, report: Report): Iterable<[string, Place]> {
  for (const [index, untrimmed] of text.split('\n').entries()) {
    const line = untrimmed.trim();
    const at = { file, line: index + 1 };
    if (line.length > LONGEST_LINE) report.error(at, `the line is longer than ${LONGEST_LINE} characters`);
    else if (line !== '') yield [line, at];
  }
}
