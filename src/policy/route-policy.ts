import { ALLOW_ALL, type InstallOptions, type RoutePolicy } from '../babel/settings.ts';
import type { FilterConfig } from '../config/config.ts';
import { DENY } from '../config/schema/filter-action.ts';
import type { DeviceResolver } from '../config/interface-name.ts';
import type { Address } from '../ip/address.ts';
import type { RouteKey } from '../ip/route-key.ts';
import type { RouterId } from '../wire/router-id.ts';
import { compileChain, firstAction, type Rule } from './rule.ts';

type Chains = Readonly<Record<'in' | 'out' | 'install', readonly Rule[]>>;

class FilterPolicy implements RoutePolicy {
  constructor(readonly chains: Chains) {}

  input(key: RouteKey, routerId: RouterId, device: string, neighbour: Address): number {
    if (this.chains.in.length === 0) return 0;
    return firstAction(this.chains.in, { key, device, routerId, neighbour })?.metric ?? 0;
  }

  output(key: RouteKey, routerId: RouterId | undefined, device: string): number {
    if (this.chains.out.length === 0) return 0;
    return firstAction(this.chains.out, { key, device, routerId })?.metric ?? 0;
  }

  install(key: RouteKey, routerId: RouterId, device: string): InstallOptions | undefined {
    const { install } = this.chains;
    const action = install.length === 0 ? undefined : firstAction(install, { key, device, routerId });
    if (action?.metric === DENY) return undefined;
    const plain = action?.table === undefined && action?.prefSrc === undefined;
    return plain ? ALLOW_ALL.install(key, routerId, device) : action;
  }
}

/**
 * The `in`, `out` and `install` chains. A new object makes the router filter every route again,
 * so `previous` is returned when it does the same.
 */
export function compilePolicy(
  filters: readonly FilterConfig[],
  resolve: DeviceResolver,
  previous?: RoutePolicy,
): RoutePolicy {
  const chains: Chains = {
    in: compileChain(filters, 'in', resolve),
    out: compileChain(filters, 'out', resolve),
    install: compileChain(filters, 'install', resolve),
  };
  if (Object.values(chains).every((rules) => rules.length === 0)) return ALLOW_ALL;
  const unchanged =
    previous instanceof FilterPolicy && JSON.stringify(previous.chains) === JSON.stringify(chains);
  return unchanged ? previous : new FilterPolicy(chains);
}
