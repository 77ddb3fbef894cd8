import { buildConfig } from './build.ts';
import { Report, type Diagnostic } from '../diagnostic.ts';
import { appendValue, rawSection, type RawSection } from '../raw.ts';

export interface FormSection {
  readonly type: string;
  readonly name?: string;
  readonly options: Readonly<Record<string, string | readonly string[]>>;
}

export interface FormFault extends Pick<Diagnostic, 'severity' | 'message' | 'option'> {
  /** An index into the sections that were checked. */
  readonly section: number;
}

function toRaw({ type, name, options }: FormSection, index: number): RawSection {
  const at = { file: '', line: index };
  const raw = rawSection(type, at, name);
  for (const [option, value] of Object.entries(options)) {
    for (const text of [value].flat()) appendValue(raw, option, { text, at });
  }
  return raw;
}

/** What the daemon would say of these sections, for a form to ask before it saves them. */
export function checkSections(sections: readonly FormSection[]): FormFault[] {
  const report = new Report();
  buildConfig(sections.map(toRaw), report);
  return report
    .sorted()
    .map(({ line, severity, message, option }) => ({ section: line, severity, message, option }));
}
