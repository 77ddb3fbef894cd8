import { optionName } from '../babeld/reader.ts';
import { quote, type Report } from '../diagnostic.ts';
import { sectionTitle, type RawSection, type RawValue } from '../raw.ts';
import { isAuto, parseBoolean, parseInteger } from '../schema/scalar.ts';
import { lookUp } from '../schema/schema.ts';

interface Alias {
  readonly option: string;
  /** Our value for babeld's; undefined when that is not valid. */
  convert(text: string): string | undefined;
  readonly warning?: string;
}

const AS_IT_IS = { convert: (text: string) => text };

const READ_ONLY = {
  ...AS_IT_IS,
  warning: "gives a read-only monitoring socket: change the file and run 'sadrd reload' instead",
};

function logLevel(debug: string): string | undefined {
  const level = parseInteger(debug.trim(), 0, Infinity);
  return level === undefined ? undefined : level > 0 ? 'debug' : 'info';
}

function linkType(wired: string): string | undefined {
  if (isAuto(wired)) return 'auto';
  const isWired = parseBoolean(wired);
  return isWired === undefined ? undefined : isWired ? 'wired' : 'wireless';
}

/** babeld's options that are another name for one of ours, by section type. */
export const ALIASES: Readonly<Record<string, Readonly<Record<string, Alias>>>> = {
  general: {
    debug: { option: 'log_level', convert: logLevel },
    local_port_readwrite: { option: 'local_port', ...READ_ONLY },
    local_path_readwrite: { option: 'local_path', ...READ_ONLY },
    // From OpenWrt's first init scripts for babeld.
    multicast_address: { option: 'protocol_group', ...AS_IT_IS },
    port: { option: 'protocol_port', ...AS_IT_IS },
    smoothing_half_time: { option: 'smoothing_half_life', ...AS_IT_IS },
    local_server: { option: 'local_port', ...AS_IT_IS },
  },
  interface: { wired: { option: 'type', convert: linkType } },
};

function resolveAliases(section: RawSection, report: Report): RawSection {
  const options = new Map<string, RawValue[]>();
  for (const [name, values] of section.options) {
    const alias = lookUp(lookUp(ALIASES, section.type), name);
    const last = values.at(-1);
    if (!alias || !last) {
      options.set(name, values);
      continue;
    }
    const text = alias.convert(last.text);
    if (text !== undefined) options.set(alias.option, [{ text, at: last.at }]);
    else report.error(last.at, `'${name}' in ${sectionTitle(section)} cannot be ${quote(last.text)}`, name);
    if (alias.warning) report.warn(last.at, `'${name}' ${alias.warning}`, name);
  }
  return { ...section, options };
}

const SELECTOR = /^((src[-_])?(ip|eq|le|ge)|neigh|id|proto|if)$/;

/** babeld keeps the tighter of two bounds, and of any other selector the later. */
function addSelector(options: Map<string, RawValue[]>, name: string, value: RawValue): void {
  const earlier = options.get(name)?.[0];
  const looser = earlier && (Number(value.text) - Number(earlier.text)) * (name.endsWith('le') ? 1 : -1) > 0;
  if (!(looser && /[lg]e$/.test(name))) options.set(name, [value]);
  if (name === 'proto') options.delete('local');
  if (name === 'local') options.delete('proto');
}

/** babeld's init script pastes `action` into the rule, so selectors work there too. */
function moveSelectors(section: RawSection, report: Report): RawSection {
  const [action, surplus] = section.options.get('action') ?? [];
  if (section.type !== 'filter' || !action || surplus) return section;
  const { at } = action;
  const options = new Map(section.options);
  const rest: string[] = [];
  const words = action.text.trim().split(/\s+/).values();
  for (const written of words) {
    const word = written.toLowerCase();
    if (word !== 'local' && !SELECTOR.test(word)) {
      rest.push(written);
      continue;
    }
    const text = word === 'local' ? '1' : words.next().value;
    if (text === undefined) report.error(at, `'${word}' in filter needs a value`, 'action');
    else addSelector(options, optionName(word), { text, at });
  }
  options.set('action', [{ text: rest.join(' '), at }]);
  return { ...section, options };
}

/** The section as our schema spells it. */
export function respell(section: RawSection, report: Report): RawSection {
  return moveSelectors(resolveAliases(section, report), report);
}
