import type { Place, Report } from '../diagnostic.ts';

export interface UciStatement {
  /** The first word as written: UCI takes no quotes there. */
  readonly keyword: string;
  readonly words: readonly string[];
  readonly at: Place;
}

const BLANKS = /[^\S\n]*/y;
const PLAIN = /[^\s'"\\#;]+/y;
const SINGLE_QUOTED = /[^']*/y;
const DOUBLE_QUOTED = /[^"\\]*/y;
const ESCAPE = /\\(\r?\n|[^]|$)/y;
const REST_OF_LINE = /[^\n]*/y;

/** Splits text into statements and words as libuci does, oddities included, so that both read a file alike. */
export class UciScanner {
  private position = 0;
  private line = 1;

  constructor(
    private readonly text: string,
    private readonly file: string,
    private readonly report: Report,
  ) {}

  *statements(): Iterable<UciStatement> {
    while (this.position < this.text.length) {
      this.take(BLANKS);
      const at = this.place();
      const start = this.position;
      const first = this.word();
      const keyword = this.text.slice(start, this.position);
      const words: string[] = [];
      for (let word = this.word(); word !== undefined; word = this.word()) words.push(word);
      if (first !== undefined) yield { keyword, words, at };
      this.endStatement();
    }
  }

  private place(): Place {
    return { file: this.file, line: this.line };
  }

  private peek(): string | undefined {
    return this.text[this.position];
  }

  private take(pattern: RegExp): string {
    pattern.lastIndex = this.position;
    const taken = pattern.exec(this.text)?.[0] ?? '';
    this.position += taken.length;
    for (let at = taken.indexOf('\n'); at >= 0; at = taken.indexOf('\n', at + 1)) this.line++;
    return taken;
  }

  private endStatement(): void {
    if (this.peek() === '#') this.take(REST_OF_LINE);
    const ending = this.peek();
    this.position++;
    if (ending === '\n') this.line++;
    if (ending !== ';') return;
    this.take(BLANKS);
    if (this.peek() === '\n' || this.peek() === '#') {
      this.report.error(this.place(), "UCI takes no ';' at the end of a line; remove it");
    }
  }

  private word(): string | undefined {
    this.take(BLANKS);
    const start = this.position;
    let word = '';
    for (let piece = this.piece(); piece !== undefined; piece = this.piece()) word += piece;
    if (this.position === start) return undefined;
    if (this.peek() === ';' && word.length === this.position - start) this.dropRestOfLine();
    return word;
  }

  private dropRestOfLine(): void {
    if (/^;\s*[^\s#]/.test(this.take(REST_OF_LINE))) {
      this.report.warn(
        this.place(),
        "UCI drops what follows a ';' that touches an unquoted word; use a new line",
      );
    }
  }

  private piece(): string | undefined {
    const next = this.peek();
    if (next === '\\') return this.escape();
    if (next === "'" || next === '"') return this.quoted(next);
    return this.take(PLAIN) || undefined;
  }

  private escape(): string {
    const escaped = this.take(ESCAPE).slice(1);
    return escaped.endsWith('\n') ? '' : escaped;
  }

  private quoted(mark: string): string {
    const at = this.place();
    const pattern = mark === "'" ? SINGLE_QUOTED : DOUBLE_QUOTED;
    this.position++;
    let text = this.take(pattern);
    while (this.peek() === '\\') text += this.escape() + this.take(pattern);
    if (this.peek() === mark) this.position++;
    else this.report.error(at, `the quote ${mark} is never closed`);
    return text;
  }
}
