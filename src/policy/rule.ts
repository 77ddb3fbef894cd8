import type { FilterConfig } from '../config/config.ts';
import { destinationLengths, filterFamily, sourceLengths, type LengthRange } from '../config/filter-shape.ts';
import { devicePattern, matchesPattern, type DeviceResolver } from '../config/interface-name.ts';
import type { FilterAction } from '../config/schema/option.ts';
import type { Address, Family } from '../ip/address.ts';
import { contains, prefixLength, type Prefix } from '../ip/prefix.ts';
import { keyDestination, keyFamily, keySource, type RouteKey } from '../ip/route-key.ts';
import type { RouterId } from '../wire/router-id.ts';

/** The router's own addresses go through the redistribute chain as host routes of this "protocol". */
export const LOCAL_ADDRESS = -1;
/** What `ip route add` makes when it is not told otherwise. */
const PROTOCOL_BOOT = 3;

interface PrefixSelector extends LengthRange {
  readonly within: Prefix | undefined;
}

/** A filter, ready to match: plain data, so that two chains can be compared. */
export interface Rule {
  readonly family: Family | undefined;
  readonly destination: PrefixSelector;
  readonly source: PrefixSelector;
  /** A device or a glob. */
  readonly device: string | undefined;
  readonly neighbour: Address | undefined;
  readonly routerId: RouterId | undefined;
  readonly protocol: number | undefined;
  readonly action: FilterAction;
}

/** What a chain knows of a route. A selector for something unknown does not hold. */
export interface Candidate {
  readonly key: RouteKey;
  readonly device: string | undefined;
  readonly routerId?: RouterId;
  readonly neighbour?: Address;
  readonly protocol?: number;
}

function compileRule(filter: FilterConfig, resolve: DeviceResolver): Rule {
  return {
    family: filterFamily(filter),
    destination: { within: filter.ip, ...destinationLengths(filter) },
    source: { within: filter.src_ip, ...sourceLengths(filter) },
    device: filter.if && devicePattern(filter.if, resolve),
    neighbour: filter.neigh,
    routerId: filter.id,
    protocol: filter.proto || (filter.local ? LOCAL_ADDRESS : undefined),
    action: filter.action,
  };
}

export function compileChain(
  filters: readonly FilterConfig[],
  chain: FilterConfig['type'],
  resolve: DeviceResolver,
): Rule[] {
  return filters.filter(({ type }) => type === chain).map((filter) => compileRule(filter, resolve));
}

function selects({ within, min, max }: PrefixSelector, prefix: Prefix): boolean {
  const length = prefixLength(prefix);
  return length >= min && length <= max && (within === undefined || contains(within, prefix));
}

function selectsProtocol(wanted: number | undefined, protocol: number | undefined): boolean {
  return wanted === undefined
    ? protocol !== LOCAL_ADDRESS && protocol !== PROTOCOL_BOOT
    : wanted === protocol;
}

function selectsDevice(pattern: string | undefined, device: string | undefined): boolean {
  return pattern === undefined || (device !== undefined && matchesPattern(pattern, device));
}

/**
 * The action of the first rule whose selectors all hold. A rule that says nothing of the source holds
 * for every source, so no source-specific route gets round a rule for its destination (RFC 9079 §9).
 */
export function firstAction(rules: readonly Rule[], route: Candidate): FilterAction | undefined {
  const family = keyFamily(route.key);
  const destination = keyDestination(route.key);
  const source = keySource(route.key);
  for (const rule of rules) {
    if (
      (rule.family === undefined || rule.family === family) &&
      selects(rule.destination, destination) &&
      selects(rule.source, source) &&
      (rule.routerId === undefined || rule.routerId === route.routerId) &&
      (rule.neighbour === undefined || rule.neighbour === route.neighbour) &&
      selectsProtocol(rule.protocol, route.protocol) &&
      selectsDevice(rule.device, route.device)
    ) {
      return rule.action;
    }
  }
  return undefined;
}
