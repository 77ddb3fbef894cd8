import type { KernelAddress, KernelOperation, KernelRoute } from '../fib/kernel-state.ts';
import { addressFamily } from '../ip/address.ts';
import { isSourceSpecific, keyFamily } from '../ip/route-key.ts';

function fits32(value: number): boolean {
  return value >>> 0 === value;
}

function routeObjection(route: KernelRoute): string | undefined {
  const family = keyFamily(route.key);
  if (family === 4 && isSourceSpecific(route.key)) return 'Linux would drop the source of an IPv4 route';
  if (family === 6 && route.gateway?.length === 4) return 'an IPv6 route cannot have an IPv4 gateway';
  if (route.prefSrc !== undefined && addressFamily(route.prefSrc) !== family) {
    return 'the preferred source is of the other family';
  }
  return fits32(route.table) && fits32(route.metric) ? undefined : 'the table or metric is out of range';
}

function addressObjection({ address, length }: KernelAddress): string | undefined {
  return fits32(length) && length <= address.length * 8 ? undefined : 'the prefix length is out of range';
}

/** Why an operation must not be sent: the kernel would do something else, or `ip` would exit. */
export function objection(operation: KernelOperation): string | undefined {
  if ('route' in operation) return routeObjection(operation.route);
  if ('rule' in operation) {
    const { table, priority, oif = 'lo' } = operation.rule;
    if (!/^[\w.+@-]{1,15}$/.test(oif)) return "the device's name cannot be written in a rule";
    return fits32(table) && fits32(priority) ? undefined : 'the table or priority is out of range';
  }
  const expired = operation.type === 'set-address' && !(operation.address.valid > 0);
  return expired ? 'the address has no valid lifetime left' : addressObjection(operation.address);
}
