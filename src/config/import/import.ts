import { buildConfig } from '../check/build.ts';
import { quote, Report, type Diagnostic } from '../diagnostic.ts';
import type { IncludeReader } from '../includes.ts';
import { isMwan3, translateMwan3 } from '../mwan3/translate.ts';
import { appendValue, type RawSection } from '../raw.ts';
import { guessSyntax, readSections, type Syntax } from '../read.ts';
import { writeSections, type WriteOptions } from '../write.ts';
import { Converter } from './converter.ts';

export interface Imported {
  /** Empty when the file cannot be read at all. */
  readonly text: string;
  /** Each line that was not carried over, and why. Errors are lines that are not valid. */
  readonly notes: readonly Diagnostic[];
}

/** OpenWrt's first init scripts for babeld had no `ifname`, and took the section's name. */
function nameOldInterfaces(written: RawSection[], report: Report): RawSection[] {
  const interfaces = written.filter(({ type }) => type === 'interface');
  if (interfaces.some(({ options }) => options.has('ifname'))) return written;
  for (const section of interfaces) {
    if (section.name === undefined) continue;
    appendValue(section, 'ifname', { text: section.name, at: section.at });
    report.warn(section.at, `no section has an 'ifname', so ${quote(section.name)} is taken for one`);
  }
  return written;
}

/** Turns /etc/config/mwan3, /etc/config/babeld with its includes, or a babeld.conf into a file of ours. */
export function importFile(
  file: string,
  bytes: Uint8Array,
  includes: IncludeReader,
  options: WriteOptions,
): Imported {
  const report = new Report();
  let syntax = undefined as Syntax | undefined;
  const written = readSections(
    file,
    bytes,
    includes,
    report,
    (text) => (syntax = guessSyntax(text) ?? 'babeld'),
  );
  // babeld's lines stand alone, but a line lost from a section would change what the rest of it means.
  const broken = report.diagnostics.some((note) => note.severity === 'error' && note.file === file);
  if (broken && syntax !== 'babeld') return { text: '', notes: report.sorted() };
  const ours = isMwan3(written) ? translateMwan3(written, file, report) : nameOldInterfaces(written, report);
  const { interfaces, uplinks } = buildConfig(ours, report);
  if (interfaces.length + uplinks.length === 0) {
    if (isMwan3(written)) return { text: '', notes: report.sorted() };
    report.warn(
      { file, line: 0 },
      "no interface is in use; add a section for each one on babeld's command line",
    );
  }
  const sections = new Converter(ours, options.secrets, report).convert();
  return { text: writeSections(sections, options), notes: report.sorted() };
}
