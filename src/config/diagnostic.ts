export interface Place {
  readonly file: string;
  /** From 1; 0 where the fault is not on a line. */
  readonly line: number;
}

export interface Diagnostic extends Place {
  readonly severity: 'error' | 'warning';
  readonly message: string;
  /** The option at fault, for a form to mark. */
  readonly option?: string;
}

export function formatDiagnostic({ file, line, severity, message }: Diagnostic): string {
  return `${file}${line > 0 ? `:${line}` : ''}: ${severity === 'warning' ? 'warning: ' : ''}${message}`;
}

/** More than anyone mends in one go; a file that is no configuration at all has one on every line. */
export const MOST_LISTED = 100;

/** Collects every fault, so that one run shows them all. */
export class Report {
  readonly diagnostics: Diagnostic[] = [];
  /** Files that the configuration named. Whoever named one, or reads the report, may have no right to its text. */
  readonly included = new Set<string>();
  errorCount = 0;

  /** Hints are no longer worth their cost. */
  get flooded(): boolean {
    return this.errorCount > MOST_LISTED;
  }

  error({ file, line }: Place, message: string, option?: string): void {
    this.errorCount++;
    this.diagnostics.push({ severity: 'error', file, line, message, option });
  }

  warn({ file, line }: Place, message: string, option?: string): void {
    this.diagnostics.push({ severity: 'warning', file, line, message, option });
  }

  /** Each once: by file, in the order in which they were first mentioned, then by line. */
  sorted(): Diagnostic[] {
    const files = [...new Set(this.diagnostics.map(({ file }) => file))];
    // What is wrong in the interfaces' defaults is found once for each of them.
    const distinct = new Map(this.diagnostics.map((each) => [formatDiagnostic(each), each]));
    return [...distinct.values()].sort(
      (a, b) => files.indexOf(a.file) - files.indexOf(b.file) || a.line - b.line,
    );
  }
}

const LONGEST_QUOTE = 60;

/**
 * The user's text, fit for a message: on one line, with what is invisible spelled out, and without
 * anything that looks like a key, which may have been pasted in the wrong place.
 */
export function quote(text: string): string {
  const safe = text.replace(/[0-9a-f]{8,}/gi, (run) => (/^\d{8,15}$/.test(run) ? run : '<hidden>'));
  const short = safe.length > LONGEST_QUOTE ? `${safe.slice(0, LONGEST_QUOTE)}...` : safe;
  const visible = short.replace(
    // eslint-disable-next-line no-control-regex
    /[\0-\x1f\x7f-\xa0\xad\u2000-\u200f\u2028-\u202f\u205f-\u206f\ufeff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  return `'${visible}'`;
}

/** Insertions, deletions, replacements and swaps of neighbours. */
function editDistance(a: string, b: string): number {
  const width = b.length + 1;
  const table: number[] = [];
  const at = (i: number, j: number): number => table[i * width + j] ?? 0;
  for (let i = 0; i <= a.length; i++) {
    for (let j = 0; j <= b.length; j++) {
      if (i === 0 || j === 0) {
        table.push(i + j);
        continue;
      }
      const replaced = at(i - 1, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1);
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      table.push(
        Math.min(replaced, at(i - 1, j) + 1, at(i, j - 1) + 1, swapped ? at(i - 2, j - 2) + 1 : Infinity),
      );
    }
  }
  return at(a.length, b.length);
}

/** The end of a message that offers the nearest candidate, or `otherwise` if none is near. */
export function didYouMean(word: string, candidates: Iterable<string>, otherwise = ''): string {
  let best: string | undefined;
  let limit = word.length < 5 ? 1 : word.length < 10 ? 2 : 3;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) > limit || candidate.length > LONGEST_QUOTE) continue;
    const distance = editDistance(word.toLowerCase(), candidate.toLowerCase());
    if (distance > limit) continue;
    best = candidate;
    limit = distance - 1;
  }
  return best === undefined ? otherwise : `; did you mean ${quote(best)}?`;
}

/** `a, b or c`. */
export function alternatives(words: readonly string[]): string {
  return words.join(', ').replace(/, ([^,]*)$/, ' or $1');
}
