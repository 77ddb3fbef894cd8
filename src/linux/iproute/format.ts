import type { KernelAddress, KernelOperation, KernelRoute, KernelRule } from '../../fib/kernel-state.ts';
import { formatAddress, type Address } from '../../ip/address.ts';
import { formatPrefix, prefixLength } from '../../ip/prefix.ts';
import { keyDestination, keySource } from '../../ip/route-key.ts';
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

/** Most routes of a batch have the gateway of the one before. */
let lastGateway: readonly [Address, string] | undefined;

function formatGateway(gateway: Address): string {
  if (lastGateway?.[0] !== gateway) lastGateway = [gateway, formatAddress(gateway)];
  return lastGateway[1];
}

function formatRoute(route: KernelRoute, device: DeviceWord): string {
  const { key, gateway, ifindex, prefSrc } = route;
  const source = keySource(key);
  let text = `${route.type} ${formatPrefix(keyDestination(key))}`;
  if (prefixLength(source) > 0) text += ` from ${formatPrefix(source)}`;
  if (gateway !== undefined) text += ` via ${isV4ViaV6(route) ? 'inet6 ' : ''}${formatGateway(gateway)}`;
  if (ifindex !== undefined) text += ` dev ${device(ifindex)}${gateway === undefined ? '' : ' onlink'}`;
  if (prefSrc !== undefined) text += ` src ${formatAddress(prefSrc)}`;
  return `${text} metric ${route.metric} table ${route.table} protocol ${route.protocol}`;
}

function formatRule({ source, priority, table, protocol }: KernelRule): string {
  return `from ${formatPrefix(source)} priority ${priority} table ${table} protocol ${protocol}`;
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
