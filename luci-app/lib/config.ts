import { h } from './dom.ts';
import { errorText } from './daemon.ts';
import { button } from './widgets.ts';

export const CONFIG = 'sadrd';

export type Options = Record<string, LuCI.UciValue>;

export function sectionIds(type: string): string[] {
  return uci.sections(CONFIG, type).map((section) => section['.name']);
}

/** Without LuCI's own members, whose names start with a dot. */
export function optionsOf(id: string): Options {
  const names = Object.keys(uci.get(CONFIG, id) ?? {}).filter((name) => !name.startsWith('.'));
  const entries = names.map((name) => [name, uci.get(CONFIG, id, name) ?? ''] as const);
  return Object.fromEntries(entries.filter(([, value]) => value.length > 0));
}

/** The items of a list, however it is written. */
export function itemsOf(value: LuCI.UciValue | null | undefined): string[] {
  return [value ?? []]
    .flat()
    .flatMap((text) => text.split(/[\s,]+/))
    .filter(Boolean);
}

export function flagOf(id: string, option: string, config = CONFIG): boolean | undefined {
  const [text] = itemsOf(uci.get(config, id, option));
  return text === undefined ? undefined : /^(1|true|yes|on|enabled)$/i.test(text);
}

export function activeIds(type: string): string[] {
  return sectionIds(type).filter((id) => !flagOf(id, 'ignore'));
}

export function ifnamesOf(id: string): string[] {
  return itemsOf(uci.get(CONFIG, id, 'ifname'));
}

export async function mayWrite(config = CONFIG): Promise<boolean> {
  const params = ['scope', 'object', 'function'];
  const call = rpc.declare<{ access: boolean }>({
    object: 'session',
    method: 'access',
    params,
    reject: true,
  });
  return (await call('uci', config, 'write')).access;
}

export function showRefusal(reason: string): void {
  const dismiss = button(_('Dismiss'), 'neutral', () => ui.hideModal());
  ui.showModal(_('Nothing was changed'), [h('p', {}, reason), h('div', { class: 'right' }, dismiss)]);
}

/** Edits the settings as they now stand, and applies the result. LuCI then loads the page again. */
export async function applyEdit(edit: () => void | Promise<void>): Promise<void> {
  try {
    const othersWaiting = Object.values(await uci.changes()).some((changes) => changes.length > 0);
    uci.unload(CONFIG);
    await uci.load(CONFIG);
    await edit();
    await uci.save();
    if (!othersWaiting) return ui.changes.apply(true);
    // Applying takes along whatever else was saved, on any page, so the user sees the list first.
    await ui.changes.init();
    ui.changes.displayChanges();
  } catch (error) {
    showRefusal(errorText(error));
  }
}
