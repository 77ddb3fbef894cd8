import type { NamesReport } from '../../src/report/routes.ts';
import type { Child } from '../lib/dom.ts';
import { address, detail, type Column } from '../lib/widgets.ts';

type Way = NamesReport & { readonly nextHop?: string; readonly interface?: string };

export function keyColumns(): Column<{ destination: string; source: string }>[] {
  return [
    [_('Destination'), (route) => address(route.destination)],
    [_('Source'), (route) => (route.source.endsWith('/0') ? _('any') : address(route.source))],
  ];
}

/** Such as `Mobile (wanb, eth2)`. */
export function wayName({ label, network, interface: device }: Way): string | undefined {
  const [first, ...others] = new Set([label, network, device].filter(Boolean));
  return others.length > 0 ? `${first} (${others.join(', ')})` : first;
}

export function nextHop(route: Way): Child {
  return route.nextHop ? [address(route.nextHop), detail(wayName(route))] : wayName(route);
}
