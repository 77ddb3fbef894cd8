import { prefixLength } from '../ip/prefix.ts';
import { keySource } from '../ip/route-key.ts';
import { sameAction, type Entry } from './entry.ts';
import { ruleOptions, type KernelOperation, type KernelRoute, type KernelRule } from './kernel-state.ts';
import { SlotMap } from './slot-map.ts';

/** The routes and rules of ours that a kernel holds. */
export interface Holdings {
  readonly routes: readonly KernelRoute[];
  readonly rules: readonly KernelRule[];
}

export function ruleName(rule: KernelRule): string {
  return [rule.priority, rule.table, ...ruleOptions(rule), rule.source].join(' ');
}

function rulesNotIn(rules: readonly KernelRule[], others: readonly KernelRule[]): KernelRule[] {
  const names = new Set(others.map(ruleName));
  return rules.filter((rule) => !names.has(ruleName(rule))).sort((a, b) => a.priority - b.priority);
}

/** Throws and halves protect other routes from ours, so they come first and go last. */
function protects(route: KernelRoute): boolean {
  return route.type === 'throw' || prefixLength(keySource(route.key)) === 1;
}

/** The operations that put back what was removed. */
export function restore(removed: readonly (KernelRoute | KernelRule)[]): KernelOperation[] {
  const routes = removed.filter((entry) => 'key' in entry);
  const entries = routes
    .sort((a, b) => Number(protects(b)) - Number(protects(a)))
    .map((route) => ({ route }));
  return reconcile(
    { routes: [], rules: [] },
    entries,
    removed.filter((entry) => 'priority' in entry),
  );
}

/**
 * The operations that take the kernel from what it holds to what is wanted. All that is new is in place before
 * anything old goes, and a rule leads only to a complete table, so forwarding goes on through a change of
 * metric, tables or method.
 */
export function reconcile(
  held: Holdings,
  entries: Iterable<Pick<Entry, 'route'>>,
  rules: readonly KernelRule[],
): KernelOperation[] {
  const surplus = new Set(held.routes);
  const byMetric = new Map<number, SlotMap<KernelRoute>>();
  for (const route of held.routes) {
    const slots = byMetric.get(route.metric) ?? new SlotMap<KernelRoute>();
    byMetric.set(route.metric, slots);
    slots.set(route, route);
  }

  const operations: KernelOperation[] = [];
  for (const { route } of entries) {
    const present = byMetric.get(route.metric)?.get(route);
    if (present !== undefined) surplus.delete(present);
    if (!sameAction(present, route))
      operations.push({ type: present ? 'replace-route' : 'add-route', route });
  }
  for (const rule of rulesNotIn(rules, held.rules)) operations.push({ type: 'add-rule', rule });
  for (const rule of rulesNotIn(held.rules, rules).reverse()) operations.push({ type: 'delete-rule', rule });
  for (const last of [false, true]) {
    for (const route of surplus)
      if (protects(route) === last) operations.push({ type: 'delete-route', route });
  }
  return operations;
}

/** What the kernel holds once it has accepted these operations too, whether or not it had seen some. */
export function holdingsAfter(held: Holdings, operations: readonly KernelOperation[]): Holdings {
  if (operations.length === 0) return held;
  const name = ({ table, metric, key }: KernelRoute): string => `${table} ${metric} ${key}`;
  const routes = new Map(held.routes.map((route) => [name(route), route]));
  const rules = new Map(held.rules.map((rule) => [ruleName(rule), rule]));
  for (const operation of operations) {
    if (operation.type === 'add-rule') rules.set(ruleName(operation.rule), operation.rule);
    else if (operation.type === 'delete-rule') rules.delete(ruleName(operation.rule));
    else if (operation.type === 'delete-route') routes.delete(name(operation.route));
    else if ('route' in operation) routes.set(name(operation.route), operation.route);
  }
  return { routes: [...routes.values()], rules: [...rules.values()] };
}
