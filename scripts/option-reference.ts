import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { ALIASES } from '../src/config/check/babeld-spellings.ts';
import type { OptionSpec, SectionSpec } from '../src/config/schema/option.ts';
import { lookUp, SCHEMA } from '../src/config/schema/schema.ts';

export const REFERENCE_PATH = fileURLToPath(new URL('../docs/options.md', import.meta.url));

/** In Markdown. The manual page has them too. */
export const RULES = [
  'A boolean is `1`, `true`, `yes`, `on` or `enabled`, or `0`, `false`, `no`, `off` or `disabled`.',
  'A list may also be written as one value, with spaces or commas between its items.',
  'A time may carry a unit: `ms`, `s`, `min` or `h`. A prefix without a length is one address, and gets a warning where a network seems meant.',
  "Several names in `ifname`, or in a filter's `if`, stand for one section each.",
  'A fault in a `conf_file` or `conf_dir` is reported by file and line alone, since those who read `status` may have no right to the file. `sadrd import FILE` gives the cause.',
  'Where several `interface` sections cover one device, a name overrides a glob, which overrides the defaults. Among equals the later one wins. `auto` overrides nothing. There may be 64 globs.',
  'In INI, a section may be repeated, or named as `[type name]` or `[type.name]`. A name only labels a section: it does not stand for `ifname`. A list grows when its option is repeated, with or without `[]`. Comments start with `#` or `;`, so a value that holds either needs quotes.',
  'A file may be UTF-8, UTF-16 or UTF-32, with any line ends. Comments may be in any encoding.',
];

const INTRODUCTION = `<!-- Made by \`npm run docs\` from src/config/schema/sections/ and scripts/option-reference.ts. -->

# Options

\`sadrd run\` reads the file given by \`--config\`, else \`/etc/config/sadrd\`, else \`/etc/sadrd.ini\`. A file whose name
ends in \`.ini\` is INI, and any other is UCI. Both have the same sections and options:

\`\`\`
config interface                  [interface]
    option ifname 'wg*'           ifname = wg*
    option type 'tunnel'          type = tunnel
    list key 'home'               key[] = home

config key 'home'                 [key home]
    option value '<hex>'          value = <hex>
\`\`\`

\`sadrd check\` lists every mistake as \`FILE:LINE: cause\`, or prints the effective configuration. An unknown option is
an error. A file with an error never starts the daemon, and on \`sadrd reload\` leaves the running configuration in force.

${RULES.map((rule) => `- ${rule}`).join('\n')}
`;

const code = (text: string): string => `\`${text}\``;

export function valueKind(spec: OptionSpec): string {
  return `${spec.list ? 'list: ' : ''}${itemKind(spec)}`;
}

function itemKind({ type, min, max, choices, zeroIsOff }: OptionSpec): string {
  if (choices) return choices.map(code).join(', ');
  if (type === 'tristate') return 'boolean or `auto`';
  if (type === 'subnet') return 'hex or `auto`';
  if (type === 'secret') return `hex, ${min} to ${max} bytes`;
  if (type === 'mask') return `${min} or more adjacent bits`;
  if (type === 'label') return `up to ${max} characters`;
  if (type === 'mac-address') return 'MAC address';
  if (min === undefined) return type.replace(/-(?!id)/g, ' ');
  const unit = lookUp({ seconds: ' s', milliseconds: ' ms', percent: '%' }, type) ?? '';
  return `${zeroIsOff ? '0, or ' : ''}${min} to ${max}${unit}`;
}

function table(head: readonly string[], rows: readonly (readonly string[])[]): string {
  const lines = [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  return lines.join('\n').replace(/(?<=\w| )\*/g, '\\*');
}

function optionRow([name, spec]: [string, OptionSpec]): string[] {
  const absent = spec.default === undefined ? (spec.whenAbsent ?? 'required') : code(spec.default);
  return [code(name), valueKind(spec), absent, spec.help];
}

function section([type, { help, options }]: [string, SectionSpec]): string {
  return `## ${type}\n\n${help}\n\n${table(['Option', 'Value', 'Default', 'Meaning'], Object.entries(options).map(optionRow))}\n`;
}

function babeldOptions(): string {
  const aliases = Object.values(ALIASES).flatMap((names) =>
    Object.entries(names).map(([name, { option }]) => [code(name), code(option)]),
  );
  const idle = Object.values(SCHEMA).flatMap(({ unsupported = {} }) => Object.keys(unsupported));
  return [
    "## babeld's other options\n\nThese are taken as another name for one of the above:",
    table(['Option', 'Sets'], aliases),
    `These have no effect, and \`sadrd check\` says why: ${idle.map(code).join(', ')}.`,
  ].join('\n\n');
}

export function optionReference(): string {
  return [INTRODUCTION, ...Object.entries(SCHEMA).map(section), babeldOptions(), ''].join('\n');
}

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync(REFERENCE_PATH, optionReference());
