import { readBabeldConf } from './babeld/reader.ts';
import { quote, type Place, type Report } from './diagnostic.ts';
import type { RawSection, RawValue } from './raw.ts';
import { decodeText } from './text.ts';

/** Reads what `conf_file` and `conf_dir` name. Trouble other than absence is thrown as an Error. */
export interface IncludeReader {
  /** Undefined when there is no such file. */
  read(path: string): Uint8Array | undefined;
  /** The names in a folder; none when there is no such folder. */
  list(folder: string): string[];
}

/** What babeld's init script reads beside its UCI file unless told otherwise. */
const BABELD_UCI = '/etc/config/babeld';
const BABELD_DEFAULTS = { conf_file: '/etc/babeld.conf', conf_dir: '/tmp/babeld.d/' };

/** Includes do not nest. And `name`, which pppd's files have too, would be shown to everyone. */
const NOT_IN_INCLUDED = [...Object.keys(BABELD_DEFAULTS), 'name'];

export function generalOption(sections: readonly RawSection[], option: string): RawValue | undefined {
  return sections
    .flatMap(({ type, options }) => (type === 'general' ? (options.get(option) ?? []) : []))
    .at(-1);
}

/** Reads the included files, within what is left of `max_config_size`. */
export class Includer {
  readonly sections: RawSection[] = [];

  constructor(
    private readonly reader: IncludeReader,
    private bytesLeft: number,
    private readonly report: Report,
  ) {}

  include(file: string, main: readonly RawSection[]): void {
    for (const option of ['conf_file', 'conf_dir'] as const) {
      const given = generalOption(main, option);
      const written = given?.text.trim() || (file === BABELD_UCI ? BABELD_DEFAULTS[option] : undefined);
      if (written === undefined) continue;
      const at = given?.at ?? { file, line: 0 };
      const path = written.startsWith('/') ? written : file.slice(0, file.lastIndexOf('/') + 1) + written;
      try {
        if (option === 'conf_dir') this.includeFolder(path, at);
        else if (!this.includeFile(path, at) && given)
          this.report.error(at, `conf_file ${quote(path)} does not exist`);
      } catch (error) {
        this.report.error(at, `cannot read ${option} ${quote(path)}: ${(error as Error).message}`);
      }
    }
  }

  private includeFolder(folder: string, at: Place): void {
    const names = this.reader.list(folder).filter((name) => /^[^.].*\.conf$/.test(name));
    for (const name of names.sort()) this.includeFile(`${folder.replace(/\/$/, '')}/${name}`, at);
  }

  private includeFile(path: string, at: Place): boolean {
    if (this.bytesLeft < 0) return true;
    const bytes = this.reader.read(path);
    if (!bytes) return false;
    this.bytesLeft -= bytes.length;
    if (this.bytesLeft < 0) {
      this.report.error(at, `${quote(path)} takes the configuration past max_config_size`);
      return true;
    }
    this.report.included.add(path);
    for (const section of readBabeldConf(decodeText(bytes), path, this.report)) {
      const nested = NOT_IN_INCLUDED.find((option) => section.options.has(option));
      if (nested) this.report.error(section.at, `an included file cannot have a ${nested} of its own`);
      else this.sections.push(section);
    }
    return true;
  }
}
