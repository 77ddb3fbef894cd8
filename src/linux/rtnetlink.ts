import type { KernelAddress, KernelRoute } from '../fib/kernel-state.ts';
import { keyFamily } from '../ip/route-key.ts';

// The kernel's numbers and conventions, which show through `ip -Numeric` too.

export const TABLE_LOCAL = 255;
export const RTN_LOCAL = 2;
export const FOREVER = 0xffffffff;

export const ROUTE_TYPE_CODES = { unicast: 1, blackhole: 6, unreachable: 7, prohibit: 8, throw: 9 } as const;

const ROUTE_TYPES = new Map<number, KernelRoute['type']>(
  Object.entries(ROUTE_TYPE_CODES).map(([type, code]) => [code, type as KernelRoute['type']]),
);

/** Undefined for local, broadcast, multicast and the like. */
export function routeType(code: number): KernelRoute['type'] | undefined {
  return ROUTE_TYPES.get(code);
}

/** Whole seconds as the kernel takes them: valid, then preferred. */
export function lifetimes({ valid, preferred }: KernelAddress): [number, number] {
  const seconds = (value: number): number => Math.min(Math.max(0, Math.ceil(value)), FOREVER);
  return [seconds(valid), seconds(Math.min(preferred, valid))];
}

/** An IPv4 route with an IPv6 gateway (RFC 9229). */
export function isV4ViaV6(route: KernelRoute): boolean {
  return route.gateway?.length === 16 && keyFamily(route.key) === 4;
}

/** For building a value whose optional fields are absent rather than undefined. */
export type Draft<Value> = { -readonly [Field in keyof Value]: Value[Field] };
