import { groupByName, interfaceOptions, mergeGeneral } from '../check/build.ts';
import { checkFilter } from '../check/consistency.ts';
import { complaintsAbout, isIgnored, parseSection, placeOf, type Section } from '../check/section.ts';
import { splitByName } from '../check/several-names.ts';
import { quote, Report } from '../diagnostic.ts';
import { sectionTitle, type RawSection } from '../raw.ts';
import { complete } from '../schema/defaults.ts';
import type { WrittenSection } from '../write.ts';

/** babeld's key ids are any word, but UCI's section names are not. */
function keyRenamer(): (id: string) => string {
  const names = new Map<string, string>();
  const taken = new Set<string>();
  return (id) => {
    let name = names.get(id);
    if (name !== undefined) return name;
    const base = (name = id.replace(/\W/g, '_'));
    for (let number = taken.size + 1; taken.has(name); number++) name = `${base}_${number}`;
    names.set(id, name);
    taken.add(name);
    return name;
  };
}

/** Makes a tidy file of sections as they were read: merged, in one spelling, and without what is faulty. */
export class Converter {
  private readonly sections: Section[] = [];
  private readonly ignored = new Set<Section>();
  private readonly rename = keyRenamer();

  constructor(
    written: readonly RawSection[],
    private readonly secrets: boolean,
    private readonly report: Report,
  ) {
    for (const raw of written.flatMap(splitByName)) this.take(raw);
  }

  private take(raw: RawSection): void {
    // What is wrong in the sections in use has been reported by buildConfig.
    const own = new Report();
    const section = parseSection(raw, own);
    if (section?.sound && section.type === 'filter') {
      checkFilter(complete('filter', section.values), complaintsAbout([section], own));
    }
    if (isIgnored(raw)) for (const note of own.diagnostics) this.report.warn(note, note.message);
    if (!section) return;
    // Without its faulty option a filter would match more, and an interface would set the defaults.
    const unnamed = section.raw.options.has('ifname') && section.values.ifname === undefined;
    if (own.errorCount > 0 && (unnamed || !['general', 'interface'].includes(raw.type))) {
      return this.report.warn(raw.at, `this ${sectionTitle(raw)} is left out as a whole`);
    }
    this.sections.push(section);
    if (isIgnored(raw)) this.ignored.add(section);
  }

  private ofType(type: Section['type']): Section[] {
    return this.sections.filter((section) => section.type === type);
  }

  /** Kept where it is the one that the guides' `uci` commands use. */
  private generalName(): string | undefined {
    return this.ofType('general').some(({ raw }) => raw.name === 'general') ? 'general' : undefined;
  }

  private general(): WrittenSection[] {
    const values = mergeGeneral(this.ofType('general'));
    // The included files have been read, and what they say is here.
    return [
      {
        type: 'general',
        name: this.generalName(),
        values: { ...values, conf_file: undefined, conf_dir: undefined },
      },
    ];
  }

  private key(section: Section): WrittenSection[] {
    if (section.raw.name === undefined) return [];
    const name = this.rename(section.raw.name);
    if (this.secrets) return [{ type: 'key', name, values: section.values }];
    const advice = 'copy it by hand, or import with --output FILE';
    this.report.warn(
      placeOf(section, 'value'),
      `the value of key ${quote(name)} is never printed; ${advice}`,
    );
    return [
      {
        type: 'key',
        name,
        values: { type: section.values.type },
        comments: [`This key has no value yet: ${advice}.`],
      },
    ];
  }

  private interface(ifname: string | undefined, group: readonly Section[], ignore?: true): WrittenSection[] {
    const options = interfaceOptions(group);
    if (ifname === undefined && Object.keys(options).length === 0) return [];
    const key = ((options.key ?? []) as readonly string[]).map(this.rename);
    const comments = ifname === undefined ? ['Defaults for all interfaces.'] : [];
    return [{ type: 'interface', values: { ...options, ifname, ignore, key }, comments }];
  }

  private interfaces(ignore?: true): WrittenSection[] {
    const sections = this.ofType('interface').filter(
      (section) => this.ignored.has(section) === (ignore ?? false),
    );
    const groups = [...groupByName(sections)].sort(
      ([a], [b]) => Number(b === undefined) - Number(a === undefined),
    );
    return groups.flatMap(([ifname, group]) => this.interface(ifname, group, ignore));
  }

  convert(): WrittenSection[] {
    const keys = new Map(this.ofType('key').map((section) => [section.raw.name, section]));
    return [
      ...this.general(),
      ...[...keys.values()].flatMap((section) => this.key(section)),
      ...this.interfaces(),
      ...this.interfaces(true),
      ...(['uplink', 'lan', 'pin', 'filter'] as const)
        .flatMap((type) => this.ofType(type))
        .map(({ type, values }) => ({ type, values })),
    ];
  }
}
