import type { Entry } from '../../fib/entry.ts';
import type { Fib } from '../../fib/fib.ts';
import type { KernelMirror } from '../../fib/kernel-mirror.ts';
import type { KernelRule } from '../../fib/kernel-state.ts';
import type { MarkTables } from '../../fib/mark-tables.ts';
import type { Slot } from '../../fib/slot-map.ts';
import type { WantedRoutes } from '../../fib/wanted-routes.ts';
import type { RouteKey } from '../../ip/route-key.ts';
import type { Ledger } from './ledger.ts';
import { LIMITS } from './limits.ts';
import { describeRival, ENTRY_REASONS, NEEDS_SUBTREES, ORIGINS } from './messages.ts';

export interface InstallStatus {
  readonly state: 'installed' | 'pending' | 'refused' | 'shadowed' | 'over-limit' | 'absent';
  readonly reason: string;
}

/** What reports read of a KernelSync. */
export interface SyncState {
  readonly fib: Fib;
  readonly wanted: WantedRoutes;
  readonly marks: MarkTables;
  readonly mirror: KernelMirror;
  readonly ledger: Ledger;
}

const INSTALLED: InstallStatus = { state: 'installed', reason: 'in the kernel' };

/** Of a route or rule that the Fib wants. */
export function kernelStatus({ ledger }: SyncState, target: Slot | KernelRule): InstallStatus {
  const failure = ledger.failureAt(target);
  if (failure) return { state: 'refused', reason: `the kernel refused it: ${failure.message}` };
  return ledger.isPending(target) ? { state: 'pending', reason: 'waiting for the kernel' } : INSTALLED;
}

/** Of our route for a key, be it Babel's, homenet's or adopted. */
export function installStatus(sync: SyncState, key: RouteKey): InstallStatus {
  const placement = sync.fib.placementOf(key);
  switch (placement.type) {
    case 'absent':
      return { state: 'absent', reason: 'no kernel route is wanted' };
    case 'over-limit':
      return { state: 'over-limit', reason: `${LIMITS[placement.limit].option} is reached` };
    case 'needs-subtrees':
      return { state: 'refused', reason: NEEDS_SUBTREES };
    case 'shadowed':
      return { state: 'shadowed', reason: describeRival(sync.mirror, placement.by) };
    case 'placed': {
      const route = kernelStatus(sync, placement.slot);
      return route === INSTALLED && placement.rule ? kernelStatus(sync, placement.rule) : route;
    }
  }
}

export function entryReason(sync: SyncState, { key, route, role }: Entry): string {
  if (role === 'mark') return sync.marks.reasonFor(route.table, sync.fib.settings);
  if (role !== 'route') return ENTRY_REASONS[role];
  const origin = sync.wanted.originOf(key);
  const placement = sync.fib.placementOf(key);
  const inSourceTable = route.key !== key;
  if (origin === undefined || (inSourceTable && placement.type !== 'placed')) return ENTRY_REASONS.copy;
  if (placement.type === 'shadowed')
    return `${ORIGINS[origin]}, but ${describeRival(sync.mirror, placement.by)}`;
  if (origin === 'babel' && route.type === 'unreachable')
    return 'retracted, and held so that no loop can form';
  return ORIGINS[origin];
}
