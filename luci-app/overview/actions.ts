import { mayWrite, showRefusal } from '../lib/config.ts';
import { ask } from '../lib/daemon.ts';
import { h, type Child } from '../lib/dom.ts';
import { button } from '../lib/widgets.ts';

/** What this user may do from the overview. */
export interface Actions {
  readonly writable: boolean;
  readonly dhcpWritable: boolean;
  /** `name` is what the daemon is given, and `title` what the user knows. */
  dismissButton(name: string, title: string): Child;
}

export async function userActions(refresh: () => Promise<void>): Promise<Actions> {
  const [writable, dhcpWritable] = await Promise.all([mayWrite(), mayWrite('dhcp')]);
  async function dismiss(name: string): Promise<void> {
    const answer = await ask('dismiss', { name });
    if ('error' in answer) showRefusal(answer.error);
    await refresh();
  }
  function dismissButton(name: string, title: string): Child {
    const element = button(_('Dismiss'), 'neutral', () => void dismiss(name));
    element.title = _('Stop showing %s, unless it returns').format(title);
    // A refresh keeps an element that looks the same, and with it the old listener.
    return writable && h('span', { 'data-name': name }, element);
  }
  return { writable, dhcpWritable, dismissButton };
}
