import { unsafe } from 'ini';
import { quote, type Place, type Report } from '../diagnostic.ts';
import { appendValue, rawSection, replaceValue, SectionList, warnIfEmpty, type RawSection } from '../raw.ts';
import { lookUp, SCHEMA } from '../schema/schema.ts';
import { linesOf } from '../text.ts';

// `ini.parse` cannot read these files: it merges repeated sections, reorders numbered ones, keeps no
// line numbers and skips what it does not understand. So lines are split here, and `ini` reads bare
// values with their comments and escapes. Quoted ones it would take for JSON, making '1e9' a number.

const HEADER = /^\[([^\]]*)\]\s*([;#].*)?$/s;
const QUOTED = /^(?:'([^']*)'|"((?:[^"\\]|\\.)*)")\s*([;#].*)?$/s;

/** Undefined for a quote that is not closed, or has more text after it. */
function readValue(text: string): string | undefined {
  if (!/^['"]/.test(text)) return unsafe(text);
  const match = QUOTED.exec(text);
  return match?.[1] ?? match?.[2]?.replace(/\\(.)/g, '$1');
}

/** `[type]`, `[type name]`, `[type "name"]` or `[type.name]`. */
function readHeader(line: string, at: Place): RawSection | undefined {
  const inside = HEADER.exec(line)?.[1]?.trim() ?? '';
  const type = /^[^\s.]+/.exec(inside)?.[0];
  if (type === undefined) return undefined;
  const name = readValue(inside.slice(type.length + 1).trim());
  return name === undefined ? undefined : rawSection(type, at, name || undefined);
}

function readAssignment(line: string, at: Place, section: RawSection | undefined, report: Report): void {
  const equals = line.indexOf('=');
  // The line is not shown, since it may hold a key.
  if (equals < 1) return report.error(at, "expected 'option = value' or '[section]'");
  const written = line.slice(0, equals).trim();
  const name = written.replace(/\[\]$/, '');
  const text = readValue(line.slice(equals + 1).trim());
  if (!section) return report.error(at, `${quote(name)} comes before the first [section]`);
  if (text === undefined) {
    return report.error(at, `the quotes must enclose the whole value of ${quote(name)}, on one line`);
  }
  warnIfEmpty(name, { text, at }, report);
  if (text === '') return;
  const isList = written !== name || lookUp(lookUp(SCHEMA, section.type)?.options, name)?.list;
  if (isList) appendValue(section, name, { text, at });
  else replaceValue(section, name, { text, at }, report);
}

export function readIni(text: string, file: string, report: Report): RawSection[] {
  const list = new SectionList();
  let current: RawSection | undefined;
  for (const [line, at] of linesOf(text, file, report)) {
    if (/^[;#]/.test(line)) continue;
    if (!line.startsWith('[')) {
      readAssignment(line, at, current, report);
      continue;
    }
    const header = readHeader(line, at);
    if (!header) report.error(at, "a section starts with '[type]' or '[type name]' on a line of its own");
    current = header ? list.open(header, header.name && `${header.type} ${header.name}`) : rawSection('', at);
  }
  return list.sections;
}
