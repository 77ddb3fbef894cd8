import type { Config } from '../config/config.ts';
import { DENY } from '../config/schema/filter-action.ts';
import type { DeviceResolver } from '../config/interface-name.ts';
import type { FilterAction } from '../config/schema/option.ts';
import type { KernelMirror } from '../fib/kernel-mirror.ts';
import { PROTOCOL_BABEL, type KernelRoute } from '../fib/kernel-state.ts';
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

function offer(key: RouteKey, action: FilterAction | undefined): Offer[] {
  if (!action || action.metric === DENY || isMartianKey(key)) return [];
  const { metric, srcPrefix } = action;
  return [{ key: srcPrefix === undefined ? key : routeKey(keyDestination(key), srcPrefix), metric }];
}

/** An unreachable aggregate is worth announcing; an unreachable default would swallow the home's traffic. */
function isImportable({ key, type, metric, protocol }: KernelRoute): boolean {
  if (protocol === PROTOCOL_BABEL || type === 'throw') return false;
  if (prefixLength(keyDestination(key)) > 0) return true;
  return type === 'unicast' && (keyFamily(key) === 4 || metric < KERNEL_INFINITY);
}

/** Of the kernel's routes for one key. A route is announced only if a rule allows it. */
export function routeOffers({ rules, tables }: Redistribution, mirror: KernelMirror, key: RouteKey): Offer[] {
  if (rules.length === 0) return [];
  const routes = tables.flatMap((table) => mirror.routesAt({ table, key }) ?? []);
  return routes.filter(isImportable).flatMap(({ ifindex, protocol }) => {
    const device = ifindex === undefined ? undefined : mirror.link(ifindex)?.name;
    return offer(key, firstAction(rules, { key, device, protocol }));
  });
}

/** An address is announced unless a rule denies it. */
export function addressOffers({ rules }: Redistribution, mirror: KernelMirror): Offer[] {
  return mirror
    .addresses()
    .filter(({ tentative }) => !tentative)
    .flatMap(({ ifindex, address }) => {
      const key = routeKey(prefixOf(address));
      const device = mirror.link(ifindex)?.name;
      return offer(key, firstAction(rules, { key, device, protocol: LOCAL_ADDRESS }) ?? ALLOW);
    });
}
