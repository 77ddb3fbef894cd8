import { quote, type Place, type Report } from '../diagnostic.ts';
import { appendValue, rawSection, type RawSection } from '../raw.ts';
import { FILTER } from '../schema/sections/filter.ts';
import { linesOf } from '../text.ts';

const WORD = /"((?:[^"\\]|\\.)*)("?)|[^\s#]+|#.*/gs;

/** Undefined when a quote is not closed. */
function splitWords(line: string): string[] | undefined {
  const words: string[] = [];
  for (const [word, quoted, closing] of line.matchAll(WORD)) {
    if (closing === '') return undefined;
    if (!word.startsWith('#')) words.push(quoted?.replace(/\\(.)/g, '$1') ?? word);
  }
  return words;
}

export function optionName(babeldName: string): string {
  return babeldName.replaceAll('-', '_');
}

function readPairs(section: RawSection, words: readonly string[], report: Report): RawSection[] {
  const { at } = section;
  for (let index = 0; index < words.length; index += 2) {
    const [name = '', text] = words.slice(index, index + 2);
    if (text !== undefined) section.options.set(optionName(name), [{ text, at }]);
    else
      report.error(
        at,
        section.type === 'key' ? 'a key is: key id NAME type TYPE value HEX' : `${quote(name)} needs a value`,
      );
  }
  return [section];
}

function readKey(words: readonly string[], at: Place, report: Report): RawSection[] {
  const pairs = rawSection('key', at);
  readPairs(pairs, words, report);
  const name = pairs.options.get('id')?.[0]?.text;
  pairs.options.delete('id');
  return [{ ...pairs, name }];
}

function readLine([keyword = '', ...words]: readonly string[], at: Place, report: Report): RawSection[] {
  if (keyword === 'key') return readKey(words, at, report);
  if (keyword === 'default') return readPairs(rawSection('interface', at), words, report);
  if (keyword === 'interface') {
    if (words.length > 0) return readPairs(rawSection('interface', at), ['ifname', ...words], report);
    report.error(at, "'interface' needs a name");
  } else if (FILTER.options.type.choices.some((chain) => chain === keyword)) {
    // As in babeld's UCI, `action` may hold selectors too; they are sorted out with those.
    const section = rawSection('filter', at);
    appendValue(section, 'type', { text: keyword, at });
    if (words.length > 0) appendValue(section, 'action', { text: words.join(' '), at });
    return [section];
  } else if (words.length === 1) {
    return readPairs(rawSection('general', at), [keyword, ...words], report);
  } else {
    report.error(at, `${quote(keyword)} is not a line of babeld's; a global option takes exactly one value`);
  }
  return [];
}

/** babeld's own syntax: each line becomes a section. */
export function readBabeldConf(text: string, file: string, report: Report): RawSection[] {
  return [...linesOf(text, file, report)].flatMap(([line, at]) => {
    const words = splitWords(line);
    if (!words) report.error(at, 'the quote " is never closed');
    return words?.length ? readLine(words, at, report) : [];
  });
}
