import { checkSections, type FormFault, type FormSection } from '../../src/config/check/sections.ts';
import { CONFIG } from '../lib/config.ts';

export type Options = Record<string, LuCI.UciValue>;

/** Without LuCI's own members, whose names start with a dot. */
export function optionsOf(id: string): Options {
  const names = Object.keys(uci.get(CONFIG, id) ?? {}).filter((name) => !name.startsWith('.'));
  const entries = names.map((name) => [name, uci.get(CONFIG, id, name) ?? ''] as const);
  return Object.fromEntries(entries.filter(([, value]) => value.length > 0));
}

/** The daemon's own verdict on the settings, with one section's options as they are being edited. */
function errors(edited?: { id: string; options: Options }): (FormFault & { id?: string })[] {
  const stored = uci.sections(CONFIG);
  const sections = stored.map((section): FormSection => ({
    type: section['.type'],
    name: section['.anonymous'] ? undefined : section['.name'],
    options: section['.name'] === edited?.id ? edited.options : optionsOf(section['.name']),
  }));
  // Keys may be defined in included files, which only the daemon can read.
  const includes = sections.some(({ options }) => options.conf_file ?? options.conf_dir);
  return checkSections(sections)
    .filter(({ severity, option }) => severity === 'error' && !(includes && option === 'key'))
    .map((fault) => ({ ...fault, id: stored[fault.section]?.['.name'] }));
}

export function fieldError(id: string, options: Options, option: string): string | undefined {
  return errors({ id, options }).find((fault) => fault.id === id && fault.option === option)?.message;
}

/** Faults between sections, such as a key that was deleted while an interface uses it. */
export function refuseErrors(): void {
  const messages = errors().map(({ message }) => message);
  if (messages.length > 0) throw new Error([_('sadrd would reject these settings:'), ...messages].join('\n'));
}
