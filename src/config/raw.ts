import { quote, type Place, type Report } from './diagnostic.ts';

// What every reader makes of a file: sections of text, not yet checked against the schema.

export interface RawValue {
  readonly text: string;
  readonly at: Place;
}

export interface RawSection {
  readonly type: string;
  readonly name?: string;
  readonly at: Place;
  /** Each has at least one value. */
  readonly options: Map<string, RawValue[]>;
}

export function rawSection(type: string, at: Place, name?: string): RawSection {
  return { type, name, at, options: new Map() };
}

export function appendValue(section: RawSection, option: string, value: RawValue): void {
  const values = section.options.get(option);
  if (values) values.push(value);
  else section.options.set(option, [value]);
}

/** An empty `ifname`, `key` or selector would otherwise widen its section without a word. */
export function warnIfEmpty(option: string, { text, at }: RawValue, report: Report): void {
  if (text.trim() === '') report.warn(at, `${quote(option)} has no value, so this line does nothing`);
}

/** The last value wins, which is seldom what its writer meant. */
export function replaceValue(section: RawSection, option: string, value: RawValue, report: Report): void {
  const lost = section.options.get(option)?.find(({ text }) => text !== value.text);
  if (lost)
    report.warn(value.at, `${quote(option)} is set again, so its value on line ${lost.at.line} is not used`);
  section.options.set(option, [value]);
}

/** A file's sections, in which a name that comes again continues the earlier section. */
export class SectionList {
  readonly sections: RawSection[] = [];
  private readonly named = new Map<string, RawSection>();

  /** Sections with the same `identity` are one. */
  open(section: RawSection, identity: string | undefined): RawSection {
    const earlier = identity === undefined ? undefined : this.named.get(identity);
    if (earlier) return earlier;
    if (identity !== undefined) this.named.set(identity, section);
    this.sections.push(section);
    return section;
  }
}

/** As messages name it: `interface 'lan'`. */
export function sectionTitle({ type, name, options }: RawSection): string {
  const label = options.get('ifname')?.[0]?.text ?? name;
  return label === undefined || type === 'general' ? type : `${type} ${quote(label)}`;
}
