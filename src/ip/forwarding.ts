import type { Address } from './address.ts';

export interface NextHop {
  readonly type: 'unicast';
  readonly ifindex: number;
  /** Absent on a point-to-point device. An IPv6 gateway may serve an IPv4 route (RFC 9229). */
  readonly gateway?: Address;
  /** Set by an `install` filter, in place of the export table. */
  readonly table?: number;
  readonly prefSrc?: Address;
}

/** What to do with the packets that a route takes. Routes share these objects, so keep them, not copies. */
export type Forwarding = NextHop | { readonly type: 'unreachable' };

export const UNREACHABLE: Forwarding = { type: 'unreachable' };

export function sameForwarding(a: Forwarding | undefined, b: Forwarding | undefined): boolean {
  if (a?.type !== 'unicast' || b?.type !== 'unicast') return a?.type === b?.type;
  return a.ifindex === b.ifindex && a.gateway === b.gateway && a.table === b.table && a.prefSrc === b.prefSrc;
}
