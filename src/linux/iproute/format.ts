import {
  ruleOptions,
  TABLE_MAIN,
  type KernelAddress,
  type KernelOperation,
  type KernelRoute,
  type KernelRule,
} from '../../fib/kernel-state.ts';
import { formatAddress } from '../../ip/address.ts';
import { memoise } from '../../ip/memoise.ts';
import { formatPrefix } from '../../ip/prefix.ts';
import { isSourceSpecific, keyDestination, keySource, type RouteKey } from '../../ip/route-key.ts';
import { FOREVER, isV4ViaV6, lifetimes } from '../rtnetlink.ts';

/** The word for a device in a command. */
export type DeviceWord = (ifindex: number) => string;

const VERBS: Record<KernelOperation['type'], string> = {
  'add-route': 'route add',
  'replace-route': 'route replace',
  'delete-route': 'route delete',
  'add-rule': 'rule add',
  'delete-rule': 'rule delete',
  'set-address': 'address replace',
  'delete-address': 'address delete',
};

const formatGateway = memoise(formatAddress);
const formatSource = memoise(formatPrefix);

export function formatKey(key: RouteKey): string {
  const destination = formatPrefix(keyDestination(key));
  return isSourceSpecific(key) ? `${destination} from ${formatSource(keySource(key))}` : destination;
}

function formatRoute(route: KernelRoute, device: DeviceWord): string {
  const { key, gateway, ifindex, prefSrc } = route;
  let text = `${route.type} ${formatKey(key)}`;
  if (gateway !== undefined) text += ` via ${isV4ViaV6(route) ? 'inet6 ' : ''}${formatGateway(gateway)}`;
  if (ifindex !== undefined) text += ` dev ${device(ifindex)}${gateway === undefined ? '' : ' onlink'}`;
  if (prefSrc !== undefined) text += ` src ${formatAddress(prefSrc)}`;
  // `ip` is slow to look a table up.
  if (route.table !== TABLE_MAIN) text += ` table ${route.table}`;
  return `${text} metric ${route.metric} protocol ${route.protocol}`;
}

function formatRule(rule: KernelRule): string {
  const { source, priority, table, protocol } = rule;
  const plain = `from ${formatPrefix(source)} priority ${priority} table ${table} protocol ${protocol}`;
  return [plain, ...ruleOptions(rule)].join(' ');
}

function formatInterfaceAddress(address: KernelAddress, device: DeviceWord, deleting: boolean): string {
  const text = `${formatAddress(address.address)}/${address.length} dev ${device(address.ifindex)}`;
  if (deleting) return text;
  const [valid, preferred] = lifetimes(address).map((seconds) => (seconds === FOREVER ? 'forever' : seconds));
  return `${text} valid_lft ${valid} preferred_lft ${preferred}${address.noPrefixRoute ? ' noprefixroute' : ''}`;
}

/** A line for `ip -batch`. */
export function formatOperation(operation: KernelOperation, device: DeviceWord): string {
  const verb = VERBS[operation.type];
  if ('route' in operation) return `${verb} ${formatRoute(operation.route, device)}`;
  if ('rule' in operation) return `${verb} ${formatRule(operation.rule)}`;
  return `${verb} ${formatInterfaceAddress(operation.address, device, operation.type === 'delete-address')}`;
}
