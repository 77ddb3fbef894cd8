import { checkSections, type FormFault, type FormSection } from '../../src/config/check/sections.ts';
import { CONFIG, optionsOf, type Options } from '../lib/config.ts';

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

/** A fault in this option, or one that changing it causes in another section. */
export function fieldError(id: string, options: Options, option: string): string | undefined {
  const faults = errors({ id, options });
  const own = faults.find((fault) => fault.id === id && fault.option === option);
  const elsewhere = faults.filter((fault) => fault.id !== id);
  if (own ?? elsewhere.length === 0) return own?.message;
  const stored = Object.entries(optionsOf(id)).filter(([name]) => name === option);
  const unchanged = Object.fromEntries([
    ...Object.entries(options).filter(([name]) => name !== option),
    ...stored,
  ]);
  const before = errors({ id, options: unchanged }).map(({ message }) => message);
  return elsewhere.find(({ message }) => !before.includes(message))?.message;
}

/** Such as a key that was deleted while an interface uses it. */
export function savedErrors(): string[] {
  return errors().map(({ message }) => message);
}

export function refuseErrors(): void {
  const messages = savedErrors();
  if (messages.length > 0) throw new Error([_('sadrd would reject these settings:'), ...messages].join('\n'));
}
