import type { RouterReport } from '../../src/report/routers.ts';
import { h, type Child } from '../lib/dom.ts';
import { address, badge, detail, table, type Column } from '../lib/widgets.ts';
import { duration } from '../lib/words.ts';
import type { Actions } from './actions.ts';

/** The name, leading to that router's own overview. */
export function routerLink({ name, address: host }: RouterReport): Child {
  if (!host || !/^[\da-f.:]+$/.test(host)) return name;
  const href = `${location.protocol}//${host.includes(':') ? `[${host}]` : host}${L.url('admin/network/sadrd/overview')}`;
  return h('a', { href, rel: 'noreferrer' }, name);
}

export function routerTable(routers: readonly RouterReport[], actions: Actions): HTMLElement {
  const state = ({ gone, changedAgo, routerId, name }: RouterReport): Child =>
    h(
      'div',
      { class: 'sadrd-links' },
      h(
        'div',
        {},
        badge(gone ? { tone: 'bad', word: _('Gone') } : { tone: 'good', word: _('Connected') }),
        detail(_('for %s').format(duration(changedAgo))),
      ),
      gone && actions.dismissButton(routerId, name),
    );
  const columns: Column<RouterReport>[] = [
    [_('Router'), (router) => [h('strong', {}, routerLink(router)), detail(router.routerId)]],
    [_('Address'), (router) => router.address && address(router.address)],
    [_('ISPs'), ({ uplinks }) => uplinks.map(({ name, label = name }) => label).join(', ') || _('none')],
    [_('State'), state],
  ];
  return table(columns, routers, '');
}
