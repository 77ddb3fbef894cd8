import type { Child } from '../lib/dom.ts';
import { address, detail, type Column } from '../lib/widgets.ts';

export function keyColumns(): Column<{ destination: string; source: string }>[] {
  return [
    [_('Destination'), (route) => address(route.destination)],
    [_('Source'), (route) => (route.source.endsWith('/0') ? _('any') : address(route.source))],
  ];
}

export function nextHop(route: { nextHop?: string; interface?: string }): Child {
  return route.nextHop ? [address(route.nextHop), detail(route.interface)] : route.interface;
}
