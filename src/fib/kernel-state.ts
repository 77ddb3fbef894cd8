import type { Address } from '../ip/address.ts';
import type { Prefix } from '../ip/prefix.ts';
import type { RouteKey } from '../ip/route-key.ts';

/** Marks the routes and rules that sadrd installs. */
export const PROTOCOL_BABEL = 42;
export const PROTOCOL_RA = 9;
export const PROTOCOL_DHCP = 16;
export const TABLE_MAIN = 254;

export interface KernelLink {
  readonly ifindex: number;
  readonly name: string;
  /** Administratively up. */
  readonly up: boolean;
  readonly carrier: boolean;
  readonly loopback: boolean;
  readonly pointToPoint: boolean;
  readonly mtu: number;
  /** The driver's kind (`bridge`, `veth`, `wireguard`); absent for hardware. */
  readonly kind?: string;
  /** The ifindex of the bridge that it is a port of. */
  readonly master?: number;
}

export interface KernelAddress {
  readonly ifindex: number;
  readonly address: Address;
  readonly length: number;
  /** Duplicate address detection is running or has failed. */
  readonly tentative: boolean;
  readonly noPrefixRoute: boolean;
  /** Seconds left when the kernel reported it; Infinity for ever. Deprecated is `preferred: 0`. */
  readonly preferred: number;
  readonly valid: number;
}

export interface KernelRoute {
  readonly key: RouteKey;
  readonly table: number;
  readonly metric: number;
  readonly protocol: number;
  readonly type: 'unicast' | 'unreachable' | 'blackhole' | 'prohibit' | 'throw';
  readonly ifindex?: number;
  readonly gateway?: Address;
  readonly prefSrc?: Address;
  /** It has several next hops, and this is the first. */
  readonly multipath?: true;
}

/** The packets whose mark has this value in the bits of the mask. */
export interface Fwmark {
  readonly value: number;
  readonly mask: number;
}

/** `from SOURCE lookup TABLE`, or a rule for every source that selects by mark or by device. */
export interface KernelRule {
  readonly priority: number;
  readonly source: Prefix;
  readonly table: number;
  readonly protocol: number;
  readonly fwmark?: Fwmark;
  /** The device that the socket is bound to. */
  readonly oif?: string;
  /** Routes of this length or shorter count as no match. */
  readonly suppressLength?: number;
}

export function formatFwmark({ value, mask }: Fwmark): string {
  return `0x${value.toString(16)}/0x${mask.toString(16)}`;
}

/** What a rule has besides its source and table, in the words of `ip rule`. */
export function ruleOptions({ fwmark, oif, suppressLength }: KernelRule): string[] {
  return [
    ...(fwmark ? [`fwmark ${formatFwmark(fwmark)}`] : []),
    ...(oif === undefined ? [] : [`oif ${oif}`]),
    ...(suppressLength === undefined ? [] : [`suppress_prefixlength ${suppressLength}`]),
  ];
}

export interface KernelSnapshot {
  readonly links: readonly KernelLink[];
  readonly addresses: readonly KernelAddress[];
  /** Every table but `local`. */
  readonly routes: readonly KernelRoute[];
  readonly rules: readonly KernelRule[];
}

export type KernelOperation =
  /** `add-route` fails rather than overwrite; `replace-route` is atomic. */
  | { readonly type: 'add-route' | 'replace-route' | 'delete-route'; readonly route: KernelRoute }
  | { readonly type: 'add-rule' | 'delete-rule'; readonly rule: KernelRule }
  /** `set-address` adds the address or changes its lifetimes. */
  | { readonly type: 'set-address' | 'delete-address'; readonly address: KernelAddress };

export type KernelEvent =
  | { readonly type: 'link'; readonly present: boolean; readonly link: KernelLink }
  | { readonly type: 'address'; readonly present: boolean; readonly address: KernelAddress }
  | { readonly type: 'route'; readonly present: boolean; readonly route: KernelRoute }
  | { readonly type: 'rule'; readonly present: boolean; readonly rule: KernelRule }
  /** Events were lost: read everything again. */
  | { readonly type: 'overrun' };
