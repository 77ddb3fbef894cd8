import { ADDRESS_BITS } from '../ip/address.ts';
import { prefixFamily, prefixLength, type Prefix } from '../ip/prefix.ts';
import { PROTOCOL_BABEL, type KernelRule } from './kernel-state.ts';

/** Where in the kernel our entries lie. */
export interface Layout {
  readonly metric: number;
  readonly exportTable: number;
  readonly firstTable: number;
  readonly firstPriority: number;
}

export type Limit = 'sourceTables' | 'throws';

export interface FibSettings extends Layout {
  readonly ipv6Method: 'subtrees' | 'rules';
  readonly limits: Readonly<Record<Limit, number>>;
}

const LAST_BEFORE_MAIN = 32765;

/** The longer the source, the earlier its rule. */
export function priorityByLength({ firstPriority }: Layout, source: Prefix): number {
  return firstPriority + ADDRESS_BITS[prefixFamily(source)] - prefixLength(source);
}

/**
 * The two halves of IPv4 stand in for main's default, so they come last: every rule that took a packet from that
 * default, such as wg-quick's, must take it from them too. `ip rule add` numbers rules downwards from here.
 */
export function ruleFor(layout: Layout, source: Prefix, table: number): KernelRule {
  const isHalf = prefixFamily(source) === 4 && prefixLength(source) === 1;
  const priority = isHalf ? LAST_BEFORE_MAIN : priorityByLength(layout, source);
  return { priority, source, table, protocol: PROTOCOL_BABEL };
}

/** There are at most this many tables for connection marks. */
export const MARK_TABLES = 64;

/** Beyond the source tables, as many as the default limit allows. */
export function firstMarkTable({ firstTable }: Layout): number {
  return firstTable + 2000;
}

export function isMarkTable(layout: Layout, table: number): boolean {
  const number = table - firstMarkTable(layout);
  return number >= 0 && number < MARK_TABLES && table !== layout.exportTable;
}

/** Before the rules for sources, which hold the present default; and before pbr's, just below 30000. */
export function markRulePriority({ firstPriority }: Layout): number {
  return Math.max(1, firstPriority - 1000);
}
