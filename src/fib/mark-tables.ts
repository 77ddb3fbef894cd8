// The rules and tables that send a marked IPv4 packet out by one way, whatever the default route is now.
import type { Forwarding } from '../ip/forwarding.ts';
import { ANY } from '../ip/prefix.ts';
import type { RouteKey } from '../ip/route-key.ts';
import { kernelRoute, sameAction, type Entry } from './entry.ts';
import {
  PROTOCOL_BABEL,
  TABLE_MAIN,
  type Fwmark,
  type KernelRoute,
  type KernelRule,
} from './kernel-state.ts';
import { ruleName, type Holdings } from './reconcile.ts';
import { firstMarkTable, isMarkTable, markRulePriority, type Layout } from './settings.ts';

export interface MarkTable {
  /** Counted from the first of these tables. */
  readonly number: number;
  readonly fwmark: Fwmark;
  /** Sockets that are bound to this device use the table too. */
  readonly oif?: string;
  readonly routes: ReadonlyMap<RouteKey, Forwarding>;
  /** What it is for, in words. */
  readonly reason: string;
}

export interface MarkRouting {
  /** Packets with this mark take any route of the main table but a default, if one matches. */
  readonly mainFirst?: Fwmark;
  readonly tables: readonly MarkTable[];
}

export function isMarkRule({ fwmark, oif }: KernelRule): boolean {
  return fwmark !== undefined || oif !== undefined;
}

/** Sets the entries for marks apart from the Fib's. */
export function splitMarks(held: Holdings, layout: Layout): { marks: Holdings; others: Holdings } {
  const rules = held.rules.filter(isMarkRule);
  const isForMarks = ({ table }: KernelRoute): boolean =>
    isMarkTable(layout, table) || (table !== TABLE_MAIN && rules.some((rule) => rule.table === table));
  return {
    marks: { rules, routes: held.routes.filter(isForMarks) },
    others: {
      rules: held.rules.filter((rule) => !isMarkRule(rule)),
      routes: held.routes.filter((route) => !isForMarks(route)),
    },
  };
}

/** The kernel entries that are wanted for marks. Those of a previous process stay until the first `set`. */
export class MarkTables {
  private routing: MarkRouting | undefined;

  constructor(public holdings: Holdings) {}

  set(routing: MarkRouting | undefined, layout: Layout): void {
    this.routing = routing ?? this.routing;
    if (this.routing) this.holdings = holdingsFor(this.routing, layout);
  }

  entries(): Entry[] {
    return this.holdings.routes.map((route) => ({ key: route.key, route, role: 'mark' }));
  }

  wantsRoute(route: KernelRoute): boolean {
    return this.holdings.routes.some(
      (one) => one.table === route.table && one.key === route.key && sameAction(one, route),
    );
  }

  wantsRule(rule: KernelRule): boolean {
    return this.holdings.rules.some((one) => ruleName(one) === ruleName(rule));
  }

  /** What a table, and the rules that lead to it, are for. */
  reasonFor(table: number, layout: Layout): string {
    if (table === TABLE_MAIN) return "marked connections still reach the home's own networks";
    const wanted = this.routing?.tables.find(({ number }) => firstMarkTable(layout) + number === table);
    return wanted?.reason ?? 'for the marks of the previous process';
  }
}

function holdingsFor({ mainFirst, tables }: MarkRouting, layout: Layout): Holdings {
  const priority = markRulePriority(layout);
  const common = { source: ANY[4], protocol: PROTOCOL_BABEL };
  const routes: KernelRoute[] = [];
  const rules: KernelRule[] = [];
  if (mainFirst) rules.push({ ...common, priority, table: TABLE_MAIN, fwmark: mainFirst, suppressLength: 0 });
  for (const { number, fwmark, oif, routes: wanted } of tables) {
    const table = firstMarkTable(layout) + number;
    for (const [key, forwarding] of wanted) routes.push(kernelRoute(layout, table, key, forwarding));
    rules.push({ ...common, priority: priority + 1, table, fwmark });
    if (oif !== undefined) rules.push({ ...common, priority: priority + 2, table, oif });
  }
  return { routes, rules };
}
