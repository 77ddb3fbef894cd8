import { safe } from 'ini';
import type { OptionSpec } from './schema/option.ts';
import { SCHEMA, type SectionType } from './schema/schema.ts';
import { formatValue, type OptionValues, type Value } from './schema/value.ts';

export interface WrittenSection {
  readonly type: SectionType;
  readonly name?: string;
  readonly values: Partial<OptionValues>;
  readonly comments?: readonly string[];
}

export interface WriteOptions {
  readonly format: 'uci' | 'ini';
  /** Write key values, which otherwise are hidden. */
  readonly secrets: boolean;
}

function uciQuote(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

const FORMATS = {
  uci: {
    header: (type: string, name?: string) =>
      `config ${type}${name === undefined ? '' : ` ${uciQuote(name)}`}`,
    option: (name: string, text: string, spec: OptionSpec) =>
      `\t${spec.list ? 'list' : 'option'} ${name} ${uciQuote(text)}`,
  },
  ini: {
    header: (type: string, name?: string) => `[${type}${name === undefined ? '' : ` ${name}`}]`,
    option: (name: string, text: string, spec: OptionSpec) =>
      `${name}${spec.list ? '[]' : ''} = ${safe(text)}`,
  },
};

function valueText(spec: OptionSpec, value: Value, secrets: boolean): string {
  if (!secrets || !(value instanceof Uint8Array)) return formatValue(spec, value);
  return Array.from(value, (octet) => octet.toString(16).padStart(2, '0')).join('');
}

function writeSection(
  { type, name, values, comments = [] }: WrittenSection,
  { format, secrets }: WriteOptions,
): string {
  const lines = [...comments.map((comment) => `# ${comment}`), FORMATS[format].header(type, name)];
  for (const [option, spec] of Object.entries(SCHEMA[type].options)) {
    for (const value of [values[option] ?? []].flat()) {
      lines.push(FORMATS[format].option(option, valueText(spec, value, secrets), spec));
    }
  }
  return `${lines.join('\n')}\n`;
}

/** Options come in the schema's order and in their one spelling. */
export function writeSections(sections: readonly WrittenSection[], options: WriteOptions): string {
  return sections.map((section) => writeSection(section, options)).join('\n');
}
