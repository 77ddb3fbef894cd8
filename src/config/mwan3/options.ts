import { quote, type Place, type Report } from '../diagnostic.ts';
import { appendValue, type RawSection } from '../raw.ts';
import { parseBoolean } from '../schema/scalar.ts';
import { lookUp, SCHEMA } from '../schema/schema.ts';
import { validateValue } from '../schema/value.ts';

/** One of mwan3's sections. It knows which options were read, so that none is dropped without a word. */
export class Options {
  private readonly unread: Set<string>;

  constructor(
    private readonly section: RawSection,
    private readonly report: Report,
  ) {
    this.unread = new Set(section.options.keys());
  }

  get name(): string {
    return this.section.name ?? '';
  }

  get at(): Place {
    return this.section.at;
  }

  list(option: string): string[] {
    this.unread.delete(option);
    const values = this.section.options.get(option) ?? [];
    return values.flatMap(({ text }) => text.split(/\s+/)).filter((word) => word !== '');
  }

  text(option: string): string | undefined {
    return this.list(option).join(' ') || undefined;
  }

  flag(option: string): boolean | undefined {
    return parseBoolean(this.text(option) ?? '');
  }

  /** The options that nothing has read. */
  rest(): string[] {
    return [...this.unread];
  }

  /** `message` completes a sentence that starts with the section's name. */
  note(message: string, option = ''): void {
    const { type, name, options, at } = this.section;
    const title = name === undefined ? type : `${type} ${quote(name)}`;
    this.report.warn(options.get(option)?.[0]?.at ?? at, `${title} ${message}`);
  }

  /** Names the unread options, together where they have the same reason. */
  noteRest(reasons: Readonly<Record<string, string>> = {}): void {
    const reasonOf = (option: string): string => lookUp(reasons, option) ?? 'sadrd has nothing like it';
    for (const reason of new Set(this.rest().map(reasonOf))) {
      const options = this.rest().filter((option) => reasonOf(option) === reason);
      this.note(`loses ${options.map(quote).join(', ')}: ${reason}`, options[0]);
    }
  }

  /** Gives one of our sections a value that came from the option `from`, unless it would be refused there. */
  carry(to: RawSection, option: string, text: string | undefined, from = option): void {
    const spec = lookUp(lookUp(SCHEMA, to.type)?.options, option);
    if (text === undefined || !spec) return;
    const fault = validateValue(spec, text);
    if (fault) this.note(`loses a value of '${from}': ${option} ${fault}`, from);
    else appendValue(to, option, { text, at: this.at });
  }
}
