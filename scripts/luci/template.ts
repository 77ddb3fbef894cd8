import { readFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import ts from 'typescript';
import { SCHEMA } from '../../src/config/schema/schema.ts';
import { APP, filesUnder } from './files.ts';

export const TEMPLATE = join(APP, 'po/templates/sadrd.pot');

interface Message {
  readonly text: string;
  readonly plural?: string;
  readonly place: string;
}

/** The gettext template of every text that the pages translate. */
export async function translationTemplate(): Promise<string> {
  const messages = schemaMessages();
  for (const path of await filesUnder(APP)) {
    const place = relative(join(APP, '..'), path);
    if (path.endsWith('.ts')) messages.push(...sourceMessages(await readFile(path, 'utf8'), place));
    if (/\/root\/.*\.json$/.test(path)) messages.push(...jsonMessages(await readFile(path, 'utf8'), place));
  }
  const entries = [...new Set(messages.map(({ text }) => text))].sort().map((text) =>
    entry(
      text,
      messages.filter((message) => message.text === text),
    ),
  );
  return ['msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8"\n', ...entries].join('\n');
}

/** Without line numbers, so that an edit which changes no text leaves the template as it is. */
function entry(text: string, uses: readonly Message[]): string {
  const plural = uses.find((use) => use.plural !== undefined)?.plural;
  const places = [...new Set(uses.map(({ place }) => `#: ${place}`))];
  const translations =
    plural === undefined
      ? ['msgstr ""']
      : [`msgid_plural ${JSON.stringify(plural)}`, 'msgstr[0] ""', 'msgstr[1] ""'];
  return [...places, `msgid ${JSON.stringify(text)}`, ...translations, ''].join('\n');
}

function schemaMessages(): Message[] {
  return Object.entries(SCHEMA).flatMap(([type, section]) => {
    const options = Object.values(section.options).flatMap(({ help, whenAbsent }) =>
      [help, whenAbsent ?? []].flat(),
    );
    return [section.help, ...options].map((text) => ({ text, place: `schema/${type}` }));
  });
}

function sourceMessages(source: string, place: string): Message[] {
  const messages: Message[] = [];
  function visit(node: ts.Node): void {
    if (ts.isCallExpression(node) && ts.isIdentifier(node.expression) && /^N?_$/.test(node.expression.text)) {
      const [text, plural] = node.arguments.filter(ts.isStringLiteral).map((literal) => literal.text);
      if (text !== undefined) messages.push({ text, plural, place });
    }
    ts.forEachChild(node, visit);
  }
  visit(ts.createSourceFile(place, source, ts.ScriptTarget.Latest));
  return messages;
}

/** LuCI translates the titles of menu entries and the descriptions of ACL groups. */
function jsonMessages(json: string, place: string): Message[] {
  const items = Object.values(JSON.parse(json) as Record<string, { title?: string; description?: string }>);
  return items
    .flatMap(({ title, description }) => title ?? description ?? [])
    .map((text) => ({ text, place }));
}
