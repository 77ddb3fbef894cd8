import { didYouMean, quote, type Report } from '../diagnostic.ts';
import { appendValue, rawSection, replaceValue, SectionList, warnIfEmpty, type RawSection } from '../raw.ts';
import { UciScanner, type UciStatement } from './scanner.ts';

const KEYWORDS = ['config', 'option', 'list', 'package'];
const NAME = /^\w+$/;
const NAME_RULE = "may hold only letters, digits and '_'";

class UciReader {
  readonly list = new SectionList();
  private current: RawSection | undefined;

  constructor(private readonly report: Report) {}

  read(statement: UciStatement): void {
    const { keyword, words, at } = statement;
    const command = KEYWORDS.find((word) => word === keyword || word[0] === keyword);
    if (command === undefined) {
      const hint = didYouMean(keyword, KEYWORDS, '; a line starts with config, option or list');
      this.report.error(at, `unknown keyword ${quote(keyword)}${hint}`);
      // What follows a mistyped `config` does not belong to the section before it.
      if (hint.includes("'config'")) this.current = rawSection('', at);
    } else if (words.length === 0) {
      this.report.error(
        at,
        `'${command}' needs ${command === 'config' ? 'a section type' : 'a name'} after it`,
      );
    } else if (command === 'config') {
      this.section(statement);
    } else if (command !== 'package') {
      this.option(statement, command === 'list');
    }
  }

  private section({ words: [type = '', name = '', surplus], at }: UciStatement): void {
    const section = rawSection(type, at, name || undefined);
    if (surplus !== undefined)
      this.report.error(at, "too many words: 'config' takes a type and perhaps a name");
    if (name !== '' && !NAME.test(name))
      this.report.error(at, `the section name ${quote(name)} ${NAME_RULE}`);
    this.current = section;
    if (!/^[!-~]+$/.test(type)) return this.report.error(at, `${quote(type)} is not a section type`);
    const opened = this.list.open(section, section.name);
    if (opened.type === type) this.current = opened;
    else this.report.error(at, `the name ${quote(name)} is taken by the section on line ${opened.at.line}`);
  }

  private option({ words: [name = '', text = '', ...surplus], at }: UciStatement, isList: boolean): void {
    if (!this.current) return this.report.error(at, `${quote(name)} comes before the first 'config' line`);
    if (!NAME.test(name)) {
      const mended = name.replace(/[-.]/g, '_');
      const hint = NAME.test(mended) ? `; did you mean ${quote(mended)}?` : '';
      // Of `value=SECRET`, only the name is shown.
      this.report.error(at, `the option name ${quote(name.replace(/=[^]*/, '='))} ${NAME_RULE}${hint}`);
    } else if (surplus.length > 0) {
      this.report.error(at, `too many words after ${quote(name)}; ${adviceOnSurplus(text)}`);
    } else {
      const value = { text, at };
      warnIfEmpty(name, value, this.report);
      if (isList) appendValue(this.current, name, value);
      else if (text !== '') replaceValue(this.current, name, value, this.report);
    }
  }
}

function adviceOnSurplus(value: string): string {
  if (value === '=') return "UCI has no '=' between a name and its value";
  return value.includes('\n') ? 'is a closing quote missing?' : 'put a value with spaces in quotes';
}

export function readUci(text: string, file: string, report: Report): RawSection[] {
  const reader = new UciReader(report);
  for (const statement of new UciScanner(text, file, report).statements()) reader.read(statement);
  return reader.list.sections;
}
