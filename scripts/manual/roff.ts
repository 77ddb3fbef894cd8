import type { Release } from '../package/format.ts';

/** Text as roff prints it unchanged. A hyphen must stay one that can be searched for and pasted. */
export function escaped(text: string): string {
  return text
    .replaceAll('\\', '\\e')
    .replaceAll('-', '\\-')
    .replaceAll("'", '\\(aq')
    .replace(/^\./gm, '\\&.');
}

export function bold(text: string): string {
  return `\\fB${escaped(text)}\\fR`;
}

export function italic(text: string): string {
  return `\\fI${escaped(text)}\\fR`;
}

/** A term, which is roff already, above its indented text. */
export function item(term: string, text: string): string {
  return `.TP\n${term}\n${escaped(text)}`;
}

export function items(table: Readonly<Record<string, string>>): string[] {
  return Object.entries(table).map(([term, text]) => item(bold(term), text));
}

export function paragraphs(...texts: string[]): string {
  return texts.map(escaped).join('\n.PP\n');
}

export function example(text: string): string {
  return `.PP\n.RS\n.EX\n${escaped(text)}\n.EE\n.RE`;
}

/** `sections` gives each heading's lines of roff. */
export function page(
  name: string,
  number: number,
  { version, mtime }: Release,
  sections: Readonly<Record<string, readonly string[]>>,
): string {
  const title = `.TH ${name.toUpperCase()} ${number} ${mtime.toISOString().slice(0, 10)} "sadrd ${version}"`;
  const body = Object.entries(sections).flatMap(([heading, lines]) => [`.SH ${heading}`, ...lines]);
  return `${[title, '.nh', '.ad l', ...body].join('\n')}\n`;
}
