import type { KernelRoute } from '../../fib/kernel-state.ts';
import { formatRouteKey, keyFamily } from '../../ip/route-key.ts';
import type { NetifdInterface } from '../inputs/netifd.ts';
import type { System } from '../inputs/system.ts';

/**
 * netifd installs with `replace`, so of two uplinks whose defaults have the same key and metric the kernel
 * holds only the later. The other still works, and netifd does not put it back when the later one goes.
 * This tells such a route from one that somebody deleted.
 */
export class DisplacedRoutes {
  constructor(private ids: ReadonlySet<string>) {}

  find(system: System): KernelRoute[] {
    const kernel = system.defaults();
    const ids = new Set<string>();
    const displaced: KernelRoute[] = [];
    for (const entry of system.netifd ?? []) {
      for (const route of listedDefaults(entry, system)) {
        const id = `${entry.name} ${formatRouteKey(route.key)}`;
        const alike = kernel.filter(({ key, table }) => key === route.key && table === route.table);
        if (alike.some(({ ifindex }) => ifindex === route.ifindex)) continue;
        const usurped = alike.some(({ metric, type }) => metric === route.metric && type === 'unicast');
        if (!usurped && !this.ids.has(id)) continue;
        ids.add(id);
        displaced.push(route);
      }
    }
    this.ids = ids;
    return displaced;
  }

  memory(): string[] {
    return [...this.ids];
  }
}

const PROTOCOL_STATIC = 4;

function listedDefaults(entry: NetifdInterface, system: System): KernelRoute[] {
  const link = system.linkNamed(entry.device);
  if (!link?.up) return [];
  return entry.defaults.map((route) => ({
    ...route,
    type: 'unicast',
    protocol: PROTOCOL_STATIC,
    table: entry.tables[keyFamily(route.key)],
    ifindex: link.ifindex,
  }));
}
