import type { GeneralConfig } from '../../config/config.ts';
import { kernelRoute } from '../../fib/entry.ts';
import type { FibSettings, Layout } from '../../fib/settings.ts';
import { UNREACHABLE } from '../../ip/forwarding.ts';
import { toRouteKey } from '../../ip/route-key.ts';
import type { Kernel } from '../../linux/kernel.ts';

export type KernelOptions = Pick<
  GeneralConfig,
  | 'kernel_priority'
  | 'export_table'
  | 'first_table_number'
  | 'first_rule_priority'
  | 'max_source_tables'
  | 'max_conflict_routes'
  | 'ipv6_subtrees'
  | 'restart_grace'
>;

/** Kept over a restart, so that the next process knows our entries even if it is configured otherwise. */
export type KernelMemory = Layout;

const PROBE_KEY = toRouteKey('2001:db8::/128 from 2001:db8::/128');

export function layoutOf(options: KernelOptions): Layout {
  return {
    metric: options.kernel_priority,
    exportTable: options.export_table,
    firstTable: options.first_table_number,
    firstPriority: options.first_rule_priority,
  };
}

export function fibSettings(options: KernelOptions, hasSubtrees: boolean): FibSettings {
  const native = hasSubtrees && options.ipv6_subtrees !== false;
  return {
    ...layoutOf(options),
    ipv6Method: native ? 'subtrees' : 'rules',
    limits: { sourceTables: options.max_source_tables, throws: options.max_conflict_routes },
  };
}

/** Undefined for anything that `layoutOf` could not have made. */
export function parseMemory(stored: unknown): KernelMemory | undefined {
  const { metric, exportTable, firstTable, firstPriority } = Object(stored) as Layout;
  const layout = { metric, exportTable, firstTable, firstPriority };
  return Object.values(layout).every((value) => Number.isInteger(value) && value > 0) ? layout : undefined;
}

/** Offers the kernel an IPv6 source route that no real packet matches, and takes it back. */
export async function probeSubtrees(kernel: Kernel, layout: Layout): Promise<boolean> {
  const route = kernelRoute(layout, layout.firstTable, PROBE_KEY, UNREACHABLE);
  const failures = await kernel.apply([
    { type: 'add-route', route },
    { type: 'delete-route', route },
  ]);
  return !failures.some(({ operation, code }) => operation.type === 'add-route' && code !== 'EEXIST');
}
