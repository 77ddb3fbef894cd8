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

// By hand, because TextDecoder lacks these in a Node built without ICU.
function decodeWide(bytes: Uint8Array, { width, littleEndian }: WideEncoding): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const characters: string[] = [];
  for (let at = 0; at + width <= bytes.length; at += width) {
    const code = width === 2 ? view.getUint16(at, littleEndian) : view.getUint32(at, littleEndian);
    characters.push(String.fromCodePoint(code > 0x10ffff ? 0xfffd : code));
  }
  return characters.join('');
}

/** Bytes that are not UTF-8 become U+FFFD, which is harmless in a comment and refused in a value. */
export function decodeText(bytes: Uint8Array): string {
  const wide = wideEncoding(bytes);
  const text = wide ? decodeWide(bytes, wide) : new TextDecoder().decode(bytes);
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
