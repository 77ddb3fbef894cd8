import { buildConfig } from './check/build.ts';
import type { Config } from './config.ts';
import { MOST_LISTED, Report, type Diagnostic } from './diagnostic.ts';
import type { IncludeReader } from './includes.ts';
import { appendValue, rawSection, type RawSection } from './raw.ts';
import { guessSyntax, readSections, type Syntax } from './read.ts';

export { MAX_CONFIG_BYTES } from './read.ts';

export interface LoadResult {
  /** Undefined when there is any error. */
  readonly config: Config | undefined;
  readonly errors: readonly Diagnostic[];
  readonly warnings: readonly Diagnostic[];
}

const WRONG_SYNTAX = {
  uci: "this is UCI, but a file whose name ends in '.ini' is read as INI; rename it",
  ini: "this is INI, which is read only from a file whose name ends in '.ini'; rename it",
  babeld: "this is babeld's own syntax; convert it with 'sadrd import'",
};

function chooseSyntax(file: string, text: string, report: Report): Syntax | undefined {
  const expected = /\.ini$/i.test(file) ? 'ini' : 'uci';
  const found = guessSyntax(text);
  // One stray line is better reported as such, with whatever else is wrong.
  const hasOwnLines = (expected === 'ini' ? /^[ \t]*\[\w/m : /^[ \t]*config[ \t]/m).test(text);
  if (!found || found === expected || hasOwnLines) return expected;
  const firstStatement = text.split('\n').findIndex((line) => /^\s*[^\s#;]/.test(line));
  report.error({ file, line: firstStatement + 1 }, WRONG_SYNTAX[found]);
  return undefined;
}

function interfaceSection(ifname: string): RawSection {
  const at = { file: 'command line', line: 0 };
  const section = rawSection('interface', at);
  // An empty name must be refused, not taken for the defaults.
  appendValue(section, 'ifname', { text: ifname.trim() || "''", at });
  return section;
}

/** A warning is about a valid line, and has only the schema's words. An error may quote anything. */
function concealed(diagnostic: Diagnostic): Diagnostic {
  if (diagnostic.severity === 'warning') return diagnostic;
  const message = "this line is not valid; an included file is not quoted, but 'sadrd import' of it says why";
  return { ...diagnostic, message, option: undefined };
}

function listed(report: Report, severity: Diagnostic['severity']): Diagnostic[] {
  const all = report.sorted().filter((each) => each.severity === severity);
  const shown = all
    .slice(0, MOST_LISTED)
    .map((each) => (report.included.has(each.file) ? concealed(each) : each));
  const next = all[MOST_LISTED];
  if (!next) return shown;
  const message = `${all.length - MOST_LISTED} more from here on are not listed`;
  return [...shown, { ...next, message, option: undefined }];
}

function finish(
  sections: readonly RawSection[],
  interfaces: readonly string[],
  report: Report,
  memory: number,
): LoadResult {
  const config = buildConfig([...sections, ...interfaces.map(interfaceSection)], report, memory);
  return {
    config: report.errorCount === 0 ? config : undefined,
    errors: listed(report, 'error'),
    warnings: listed(report, 'warning'),
  };
}

/** INI where the name ends in `.ini`, else UCI. `interfaces` are added to the file's; `memory` sets the default limits. */
export function loadConfig(
  file: string,
  bytes: Uint8Array,
  includes: IncludeReader,
  interfaces: readonly string[] = [],
  memory = Infinity,
): LoadResult {
  const report = new Report();
  const sections = readSections(file, bytes, includes, report, (text) => chooseSyntax(file, text, report));
  if (sections.length + interfaces.length + report.errorCount === 0) {
    report.warn({ file, line: 0 }, 'the file has no section, so Babel is spoken nowhere');
  }
  return finish(sections, interfaces, report, memory);
}

export function configFromInterfaces(interfaces: readonly string[], memory = Infinity): LoadResult {
  return finish([], interfaces, new Report(), memory);
}
