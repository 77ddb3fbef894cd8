import type { SectionSpec } from './option.ts';
import { FILTER } from './sections/filter.ts';
import { GENERAL } from './sections/general.ts';
import { LAN, PIN, UPLINK } from './sections/homenet.ts';
import { INTERFACE, KEY } from './sections/interface.ts';

export type SectionType = 'general' | 'interface' | 'key' | 'uplink' | 'lan' | 'pin' | 'filter';

/** The one description of every option: validation, `check`, the reference and the LuCI form come from it. */
export const SCHEMA: Readonly<Record<SectionType, SectionSpec>> = {
  general: GENERAL,
  interface: INTERFACE,
  key: KEY,
  uplink: UPLINK,
  lan: LAN,
  pin: PIN,
  filter: FILTER,
};

/** Looks up a name that came from a file, for which `constructor` must be as unknown as any other word. */
export function lookUp<T>(table: Readonly<Record<string, T>> | undefined, name: string): T | undefined {
  return table && Object.hasOwn(table, name) ? table[name] : undefined;
}
