import type { Config } from '../config/config.ts';
import { DENY } from '../config/filter-action.ts';
import type { DeviceResolver } from '../config/interface-name.ts';
import type { FilterAction } from '../config/option.ts';
import type { KernelAddress, KernelRoute } from '../fib/kernel-state.ts';
import { isMartianKey } from '../ip/martians.ts';
import { prefixLength, prefixOf } from '../ip/prefix.ts';
import { keyDestination, keyFamily, routeKey, type RouteKey } from '../ip/route-key.ts';
import { compileChain, firstAction, LOCAL_ADDRESS, type Rule } from './rule.ts';

/** What the redistribute chain makes of one kernel route or address. */
export interface Offer {
  readonly key: RouteKey;
  readonly metric: number;
}

export interface Redistribution {
  readonly rules: readonly Rule[];
  readonly tables: readonly number[];
}

const ALLOW: FilterAction = { metric: 0 };
/** From this kernel metric on, babeld takes an IPv6 default for the kernel's way of saying "no route". */
const KERNEL_INFINITY = 0xffff;

export function compileRedistribution(config: Config, resolve: DeviceResolver): Redistribution {
  return {
    rules: compileChain(config.filters, 'redistribute', resolve),
    tables: config.general.import_table,
  };
}

function offer(key: RouteKey, action: FilterAction | undefined): Offer | undefined {
  if (!action || action.metric === DENY || isMartianKey(key)) return undefined;
  const { metric, srcPrefix } = action;
  return { key: srcPrefix === undefined ? key : routeKey(keyDestination(key), srcPrefix), metric };
}

/** An unreachable aggregate is worth announcing; an unreachable default would swallow the home's traffic. */
function leadsNowhere({ key, type, metric }: KernelRoute): boolean {
  if (type === 'throw') return true;
  if (prefixLength(keyDestination(key)) > 0) return false;
  return type !== 'unicast' || (keyFamily(key) === 6 && metric >= KERNEL_INFINITY);
}

/** A route is announced only if a rule allows it. */
export function routeOffer(
  { rules, tables }: Redistribution,
  route: KernelRoute,
  device: string | undefined,
): Offer | undefined {
  if (rules.length === 0 || !tables.includes(route.table) || leadsNowhere(route)) return undefined;
  return offer(route.key, firstAction(rules, { key: route.key, device, protocol: route.protocol }));
}

/** An address is announced unless a rule denies it. */
export function addressOffer(
  { rules }: Redistribution,
  address: KernelAddress,
  device: string | undefined,
): Offer | undefined {
  if (address.tentative) return undefined;
  const key = routeKey(prefixOf(address.address));
  return offer(key, firstAction(rules, { key, device, protocol: LOCAL_ADDRESS }) ?? ALLOW);
}
