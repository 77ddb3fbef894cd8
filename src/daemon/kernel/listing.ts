import type { Entry } from '../../fib/entry.ts';
import { formatFwmark } from '../../fib/kernel-state.ts';
import { isMarkRule } from '../../fib/mark-tables.ts';
import { formatPrefix, prefixFamily } from '../../ip/prefix.ts';
import { kernelStatus, type InstallStatus, type SyncState } from './install-status.ts';
import { routeFields } from './messages.ts';
import type { KernelRouteReport, KernelRuleReport } from '../../report/routes.ts';

function stateFields(status: InstallStatus, reason: string): Pick<KernelRuleReport, 'installed' | 'reason'> {
  const installed = status.state === 'installed';
  return { installed, reason: installed ? reason : `${reason}; ${status.reason}` };
}

/** In the order in which the kernel tries them, IPv4 first. */
export function kernelRules(sync: SyncState): KernelRuleReport[] {
  const rules = [...sync.marks.holdings.rules, ...sync.fib.rules()];
  rules.sort((a, b) => prefixFamily(a.source) - prefixFamily(b.source) || a.priority - b.priority);
  return rules.map((rule) => ({
    priority: rule.priority,
    source: formatPrefix(rule.source),
    fwmark: rule.fwmark && formatFwmark(rule.fwmark),
    oif: rule.oif,
    table: rule.table,
    ...stateFields(
      kernelStatus(sync, rule),
      isMarkRule(rule)
        ? sync.marks.reasonFor(rule.table, sync.fib.settings)
        : 'leads to the routes from this source; longer sources come first',
    ),
  }));
}

export function kernelRouteReport(sync: SyncState, entry: Entry & { reason: string }): KernelRouteReport {
  const { key, route, reason } = entry;
  return {
    ...routeFields(sync.mirror, key, route),
    table: route.table,
    metric: route.metric,
    ...stateFields(kernelStatus(sync, route), reason),
  };
}

export { explain } from './explain.ts';
