// An uplink's role is one choice to the user, and three options in the settings.
import { matchesPattern } from '../../src/config/interface-name.ts';
import type { Role } from '../../src/report/routers.ts';
import { activeIds, CONFIG, flagOf, ifnamesOf, optionsOf } from './config.ts';
import { h } from './dom.ts';

export const ROLES: Readonly<Record<Role, string>> = { main: _('Main'), backup: _('Backup'), off: _('Off') };

export function roleOfSection(id: string): Role {
  if (flagOf(id, 'ipv4') === false && flagOf(id, 'ipv6') === false) return 'off';
  return flagOf(id, 'backup') ? 'backup' : 'main';
}

/** Off keeps the section, since without one `*` would take the uplink for a main ISP. */
export function setRole(id: string, role: Role): void {
  const wasOff = roleOfSection(id) === 'off';
  for (const family of ['ipv4', 'ipv6']) {
    if (role === 'off') uci.set(CONFIG, id, family, '0');
    else if (wasOff) uci.unset(CONFIG, id, family);
  }
  if (role === 'backup') uci.set(CONFIG, id, 'backup', '1');
  if (role === 'main') uci.unset(CONFIG, id, 'backup');
}

/** The sections that name any of one uplink's names; failing that, the glob that covers it. */
export function sectionsOf(names: readonly string[]): string[] {
  const matching = (matches: (ifname: string, name: string) => boolean): string[] =>
    activeIds('uplink').filter((id) =>
      ifnamesOf(id).some((ifname) => names.some((name) => matches(ifname, name))),
    );
  const named = matching((ifname, name) => ifname === name);
  return named.length > 0 ? named : matching(matchesPattern).slice(0, 1);
}

/** Sections for this uplink alone. One that it shared with others is copied, so that nothing else changes. */
export function ownSectionsOf(name: string, aliases: readonly string[]): string[] {
  const names = [name, ...aliases];
  const ids = sectionsOf(names);
  if (ids.length === 0) return [addSection({ ifname: name })];
  return ids.map((id) => {
    const ifnames = ifnamesOf(id);
    const [own, others] = [true, false].map((wanted) =>
      ifnames.filter((each) => names.includes(each) === wanted),
    );
    if (!others?.length) return id;
    // The probes of `*` are inherited, and so go on following it.
    const isCopied = (option: string): boolean => !(ifnames.includes('*') && option.startsWith('track_'));
    const options = Object.entries(optionsOf(id)).filter(([option]) => isCopied(option));
    if (own?.length) uci.set(CONFIG, id, 'ifname', others.join(' '));
    return addSection({ ...Object.fromEntries(options), ifname: own?.join(' ') || name });
  });
}

function addSection(options: Readonly<Record<string, LuCI.UciValue>>): string {
  const id = uci.add(CONFIG, 'uplink');
  for (const [option, value] of Object.entries(options)) uci.set(CONFIG, id, option, value);
  return id;
}

export function roleSelect(title: string, role: Role, onChange?: (role: Role) => void): HTMLSelectElement {
  const options = Object.entries(ROLES).map(([value, word]) =>
    h('option', { value, selected: value === role }, word),
  );
  const select = h(
    'select',
    { class: 'cbi-input-select', 'aria-label': _('Role of %s').format(title) },
    options,
  );
  select.addEventListener('change', () => onChange?.(select.value as Role));
  return select;
}
