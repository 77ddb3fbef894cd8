import { readBabeldConf } from './babeld/reader.ts';
import type { Report } from './diagnostic.ts';
import { generalOption, Includer, type IncludeReader } from './includes.ts';
import { readIni } from './ini/reader.ts';
import type { RawSection } from './raw.ts';
import { parseInteger } from './schema/scalar.ts';
import { GENERAL } from './schema/sections/general.ts';
import { decodeText } from './text.ts';
import { readUci } from './uci/reader.ts';

export type Syntax = 'uci' | 'ini' | 'babeld';

const READERS = { uci: readUci, ini: readIni, babeld: readBabeldConf };
const SIZE = GENERAL.options.max_config_size;
const DEFAULT_SIZE = Number(SIZE.default);

/** No setting allows a larger file, so a reader may stop one byte after this. */
export const MAX_CONFIG_BYTES = SIZE.max;

/** By the lines that only one syntax has; undefined when there are none. */
export function guessSyntax(text: string): Syntax | undefined {
  if (/^[ \t]*(config|package|option)[ \t]+[^=\s]/m.test(text)) return 'uci';
  if (/^[ \t]*\[\w/m.test(text)) return 'ini';
  return /^[ \t]*(interface|default|redistribute|in|out|install|key)[ \t]+[^=\s]/m.test(text)
    ? 'babeld'
    : undefined;
}

function tooLarge(file: string, limit: number, report: Report): [] {
  const advice = limit < SIZE.max ? '; raise max_config_size in general if it is meant to be' : '';
  report.error({ file, line: 0 }, `the file is larger than ${limit} bytes${advice}`);
  return [];
}

/** The sections of a file, after those of the files that it includes. `choose` reports why it has no syntax. */
export function readSections(
  file: string,
  bytes: Uint8Array,
  includes: IncludeReader,
  report: Report,
  choose: (text: string) => Syntax | undefined,
): RawSection[] {
  if (bytes.length > SIZE.max) return tooLarge(file, SIZE.max, report);
  const text = decodeText(bytes);
  // The limit is in the file itself, but one that never mentions it can be refused unread.
  if (bytes.length > DEFAULT_SIZE && !text.includes('max_config_size'))
    return tooLarge(file, DEFAULT_SIZE, report);
  if (text.includes('\0')) {
    const line = text.slice(0, text.indexOf('\0')).split('\n').length;
    report.error({ file, line }, 'there is a NUL byte here: the file is damaged, or not text');
    return [];
  }
  const syntax = choose(text);
  const sections = syntax ? READERS[syntax](text, file, report) : [];
  const written = generalOption(sections, 'max_config_size')?.text.trim() ?? '';
  const limit = parseInteger(written, SIZE.min, SIZE.max) ?? DEFAULT_SIZE;
  if (bytes.length > limit) return tooLarge(file, limit, report);
  const includer = new Includer(includes, limit - bytes.length, report);
  includer.include(file, sections);
  return [...includer.sections, ...sections];
}
