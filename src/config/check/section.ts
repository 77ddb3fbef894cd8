import { ALIASES, respell } from './babeld-spellings.ts';
import { alternatives, didYouMean, quote, type Place, type Report } from '../diagnostic.ts';
import type { OptionSpec } from '../schema/option.ts';
import { sectionTitle, type RawSection, type RawValue } from '../raw.ts';
import { parseBoolean, Refusal } from '../schema/scalar.ts';
import { lookUp, SCHEMA, type SectionType } from '../schema/schema.ts';
import { lacksLength, parseItems, type OptionValues, type Value } from '../schema/value.ts';

/** A section whose options have been checked, each by itself. */
export interface Section {
  readonly type: SectionType;
  readonly raw: RawSection;
  /** Those that are set and valid. */
  readonly values: OptionValues;
  /** No fault was found in it. */
  readonly sound: boolean;
}

export function placeOf({ raw }: Section, option: string): Place {
  return raw.options.get(option)?.[0]?.at ?? raw.at;
}

/** Messages complete a sentence that starts with the option's name. */
export interface Complaints {
  error(option: string, message: string): void;
  warn(option: string, message: string): void;
}

/** Blames the last of the sections that sets the option, or else the last of all. */
export function complaintsAbout(sections: readonly Section[], report: Report): Complaints {
  const complain = (how: 'error' | 'warn') => (option: string, message: string) => {
    const section = sections.filter(({ raw }) => raw.options.has(option)).at(-1) ?? sections.at(-1);
    if (!section) return;
    const title = report.included.has(section.raw.at.file) ? section.type : sectionTitle(section.raw);
    report[how](placeOf(section, option), `'${option}' in ${title} ${message}`, option);
  };
  return { error: complain('error'), warn: complain('warn') };
}

export function isIgnored(raw: RawSection): boolean {
  const canBeIgnored = lookUp(lookUp(SCHEMA, raw.type)?.options, 'ignore') !== undefined;
  return canBeIgnored && parseBoolean(raw.options.get('ignore')?.at(-1)?.text ?? '') === true;
}

function reportUnknown(raw: RawSection, name: string, at: Place, report: Report): void {
  const { options, unsupported } = SCHEMA[raw.type as SectionType];
  const reason = lookUp(unsupported, name);
  if (reason !== undefined)
    return report.warn(at, `babeld's option '${name}' has no effect: ${reason}`, name);
  const homes = Object.entries(SCHEMA).filter(([, spec]) => lookUp(spec.options, name));
  const hint =
    homes.length > 0
      ? `; it belongs in ${alternatives(homes.map(([type]) => type))}`
      : didYouMean(
          name,
          report.flooded ? [] : Object.keys({ ...options, ...unsupported, ...lookUp(ALIASES, raw.type) }),
        );
  // In a key section, a stray word may be part of the secret.
  const shown = raw.type === 'key' && hint === '' ? '' : ` ${quote(name)}`;
  report.error(at, `unknown option${shown} in ${sectionTitle(raw)}${hint}`, name);
}

function parseOption(
  spec: OptionSpec,
  texts: readonly RawValue[],
  refuse: (at: Place, reason: string) => void,
): OptionValues[string] | undefined {
  const items: Value[] = [];
  for (const { text, at } of texts) {
    for (const item of parseItems(spec, text)) {
      if (item instanceof Refusal) refuse(at, item.reason);
      else if (spec.list || items.length === 0) items.push(item);
      else refuse(at, 'takes one value, not a list');
    }
  }
  return spec.list && items.length > 0 ? [...new Set(items)] : items[0];
}

/** Undefined for a section of an unknown type. */
export function parseSection(written: RawSection, report: Report): Section | undefined {
  const spec = lookUp(SCHEMA, written.type);
  if (!spec) {
    const types = Object.keys(SCHEMA);
    const hint = didYouMean(written.type, types, `; use ${alternatives(types)}`);
    report.error(written.at, `unknown section type ${quote(written.type)}${hint}`);
    return undefined;
  }
  const errorsBefore = report.errorCount;
  const raw = respell(written, report);
  const values: OptionValues = {};
  for (const [name, texts] of raw.options) {
    const option = lookUp(spec.options, name);
    if (!option) {
      reportUnknown(raw, name, texts[0]?.at ?? raw.at, report);
      continue;
    }
    const value = parseOption(option, texts, (at, reason) =>
      report.error(at, `'${name}' in ${sectionTitle(raw)} ${reason}`, name),
    );
    if (value === undefined) continue;
    values[name] = value;
    for (const { at } of texts.filter(({ text }) => lacksLength(option, text))) {
      report.warn(
        at,
        `'${name}' has no prefix length, so it stands for one address; add one, such as /56 or /24`,
        name,
      );
    }
  }
  for (const [name, { required }] of Object.entries(spec.options)) {
    if (required && !raw.options.get(name)?.some(({ text }) => text.trim() !== '')) {
      report.error(raw.at, `${sectionTitle(raw)} needs the option '${name}'`, name);
    }
  }
  return { type: raw.type as SectionType, raw, values, sound: report.errorCount === errorsBefore };
}
