import type { MacAlgorithm, MacKey } from '../../babel/settings.ts';
import type {
  Config,
  FilterConfig,
  GeneralConfig,
  InterfaceConfig,
  LanConfig,
  PinConfig,
} from '../config.ts';
import { checkFilter, checkGeneral } from './consistency.ts';
import { buildUplinks, checkPin } from './uplinks.ts';
import { checkInterfaces, checkKeyUse } from './interfaces.ts';
import type { Report } from '../diagnostic.ts';
import type { RawSection } from '../raw.ts';
import { complete } from '../schema/defaults.ts';
import type { SectionType } from '../schema/schema.ts';
import type { OptionValues } from '../schema/value.ts';
import { splitByName } from './several-names.ts';
import { complaintsAbout, isIgnored, parseSection, type Complaints, type Section } from './section.ts';
import { limitsFor } from '../memory-limits.ts';

const LONGEST_BLAKE2S_KEY = 32;

/** A later section overrides an earlier one, but lists add up, as babeld's import-table does. */
export function mergeGeneral(sections: readonly Section[]): OptionValues {
  const merged: OptionValues = {};
  const entries = sections.flatMap(({ values }) => Object.entries(values));
  for (const [name, value] of new Map(entries)) {
    if (!Array.isArray(value)) merged[name] = value;
    else merged[name] = [...new Set(entries.flatMap(([other, items]) => (other === name ? items : [])))];
  }
  return merged;
}

function buildKeys(sections: readonly Section[], report: Report): Map<string, MacKey> {
  const keys = new Map<string, MacKey>();
  for (const section of sections) {
    const { name, at } = section.raw;
    const { type, value } = complete<{ type: MacAlgorithm; value?: Uint8Array }>('key', section.values);
    if (type === 'blake2s128' && value && value.length > LONGEST_BLAKE2S_KEY) {
      complaintsAbout([section], report).error(
        'value',
        `must be at most ${2 * LONGEST_BLAKE2S_KEY} hex digits for ${type}`,
      );
    }
    if (name === undefined) report.error(at, 'a key needs a name, by which interfaces refer to it');
    // A faulty key is listed too, so that the interfaces that use it are not blamed as well.
    else keys.set(name, { algorithm: type, secret: value ?? new Uint8Array() });
  }
  return keys;
}

/** As in babeld, `auto` does not override what a more general section says. */
export function interfaceOptions(sections: readonly Section[]): OptionValues {
  const entries = sections.flatMap(({ values }) => Object.entries(values));
  return Object.fromEntries(
    entries.filter(([name, value]) => value !== 'auto' && name !== 'ifname' && name !== 'ignore'),
  );
}

/** The sections of each `ifname`, in the order of first mention; the defaults are under undefined. */
export function groupByName(sections: readonly Section[]): Map<string | undefined, Section[]> {
  const groups = new Map<string | undefined, Section[]>();
  for (const section of sections) {
    const ifname = section.raw.options.get('ifname')?.[0]?.text.trim() || undefined;
    const group = groups.get(ifname);
    if (group) group.push(section);
    else groups.set(ifname, [section]);
  }
  return groups;
}

/** The uplinks and LANs in the file's order, but a LAN on which Babel is spoken is surely one, and comes first. */
function byLikelihood(sections: readonly Section[], babel: ReadonlyMap<unknown, unknown>): Section[] {
  const isSure = ({ type, values }: Section): number => Number(type === 'lan' && babel.has(values.ifname));
  return sections
    .filter(({ type }) => type === 'uplink' || type === 'lan')
    .sort((a, b) => isSure(b) - isSure(a));
}

/** Of two sections, the later is blamed. */
function checkUnique(sections: readonly Section[], option: string, report: Report): void {
  const seen = new Map<unknown, Section>();
  for (const section of sections) {
    const value = section.values[option];
    const owner = seen.get(value);
    if (owner) complaintsAbout([section], report).error(option, clashBetween(section, owner));
    else if (value !== undefined && value !== 'auto') seen.set(value, section);
  }
}

function clashBetween(section: Section, owner: Section): string {
  const clash = `is the same as in another ${owner.type} section`;
  return section.type === owner.type ? clash : `${clash}: one interface cannot be both an uplink and a LAN`;
}

function buildEach<T>(
  sections: readonly Section[],
  report: Report,
  check?: (built: T, complain: Complaints) => void,
): T[] {
  return sections.map((section) => {
    const built = complete<T>(section.type, section.values);
    if (section.sound) check?.(built, complaintsAbout([section], report));
    return built;
  });
}

/** The result means something only if no error was reported. */
export function buildConfig(written: readonly RawSection[], report: Report, memory = Infinity): Config {
  const sections = written
    .filter((raw) => !isIgnored(raw))
    .flatMap(splitByName)
    .flatMap((raw) => parseSection(raw, report) ?? []);
  const ofType = (type: SectionType): Section[] => sections.filter((section) => section.type === type);
  const groups = groupByName(ofType('interface'));
  const general = complete<GeneralConfig>('general', {
    ...limitsFor(memory),
    ...mergeGeneral(ofType('general')),
  });
  const uplinks = buildUplinks(ofType('uplink'), general, report);
  const config: Config = {
    general,
    interfaceDefaults: interfaceOptions(groups.get(undefined) ?? []),
    interfaces: [...groups].flatMap(([ifname, group]): InterfaceConfig[] =>
      ifname === undefined ? [] : [{ ifname, options: interfaceOptions(group) }],
    ),
    keys: buildKeys(ofType('key'), report),
    uplinks,
    lans: buildEach<LanConfig>(ofType('lan'), report),
    pins: buildEach<PinConfig>(ofType('pin'), report, (pin, complain) =>
      checkPin(pin, { general, uplinks }, complain),
    ),
    filters: buildEach<FilterConfig>(ofType('filter'), report, checkFilter),
  };
  checkGeneral(config.general, complaintsAbout(ofType('general'), report));
  checkInterfaces(config, groups, report);
  checkKeyUse(config, ofType('interface'), ofType('key'), report);
  checkUnique(byLikelihood(sections, groups), 'ifname', report);
  checkUnique(ofType('lan'), 'subnet', report);
  return config;
}
