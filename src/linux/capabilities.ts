import { PROTOCOL_BABEL, TABLE_MAIN, type KernelRoute } from '../fib/kernel-state.ts';
import { toAddress } from '../ip/address.ts';
import { toRouteKey } from '../ip/route-key.ts';
import type { Kernel } from './kernel.ts';
import { releaseAtLeast } from './release.ts';

/**
 * Whether IPv4 routes can have IPv6 gateways. Before Linux 5.13 a router without an IPv4 address sent no ICMP
 * errors, which RFC 9229 §3 requires. The probe deletes a route that is not there, and so changes nothing: a
 * kernel that understands it says that it found none.
 */
export async function supportsV4ViaV6(kernel: Kernel): Promise<boolean> {
  if (!releaseAtLeast(5, 13)) return false;
  const route: KernelRoute = {
    key: toRouteKey('192.0.2.0/32'),
    table: TABLE_MAIN,
    metric: 0xffffffff,
    protocol: PROTOCOL_BABEL,
    type: 'unicast',
    gateway: toAddress('fe80::'),
  };
  const [failure] = await kernel.apply([{ type: 'delete-route', route }]);
  return failure?.code === 'ESRCH';
}
