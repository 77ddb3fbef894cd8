import { h } from './dom.ts';
import { button } from './widgets.ts';

export const CONFIG = 'sadrd';

export function sectionIds(type: string): string[] {
  return uci.sections(CONFIG, type).map((section) => section['.name']);
}

export async function mayWrite(): Promise<boolean> {
  const params = ['scope', 'object', 'function'];
  const call = rpc.declare<{ access: boolean }>({
    object: 'session',
    method: 'access',
    params,
    reject: true,
  });
  return (await call('uci', CONFIG, 'write')).access;
}

export function showRefusal(reason: string): void {
  const dismiss = button(_('Dismiss'), 'neutral', () => ui.hideModal());
  ui.showModal(_('Nothing was changed'), [h('p', {}, reason), h('div', { class: 'right' }, dismiss)]);
}
