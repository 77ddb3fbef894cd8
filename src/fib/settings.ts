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

/** The longer the source, the earlier its rule. */
export function ruleFor(layout: Layout, source: Prefix, table: number): KernelRule {
  const priority = layout.firstPriority + ADDRESS_BITS[prefixFamily(source)] - prefixLength(source);
  return { priority, source, table, protocol: PROTOCOL_BABEL };
}
