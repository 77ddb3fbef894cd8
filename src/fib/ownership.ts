import type { MirrorEvent } from './kernel-mirror.ts';
import { PROTOCOL_BABEL, type KernelRoute, type KernelRule, type KernelSnapshot } from './kernel-state.ts';
import { isMarkRule } from './mark-tables.ts';
import type { Holdings } from './reconcile.ts';
import { priorityByLength, ruleFor, type Layout } from './settings.ts';

/** babeld uses protocol 42 as well, so it takes the metric to tell that a route is ours. */
function ownsRoute(layout: Layout, route: KernelRoute): boolean {
  return route.protocol === PROTOCOL_BABEL && route.metric === layout.metric;
}

function ownsRule(layout: Layout, rule: KernelRule): boolean {
  if (rule.protocol !== PROTOCOL_BABEL) return false;
  if (isMarkRule(rule)) return true;
  // 0.1.0 placed every rule by its length.
  const priorities = [
    ruleFor(layout, rule.source, rule.table).priority,
    priorityByLength(layout, rule.source),
  ];
  return rule.table >= layout.firstTable && priorities.includes(rule.priority);
}

/** Tells our kernel entries from other programs', including those of a layout that we are leaving. */
export class Ownership {
  /** The present layout comes first. */
  private layouts: Layout[];

  constructor(layout: Layout, previous?: Layout) {
    this.layouts = previous ? [layout, previous] : [layout];
  }

  moveTo(layout: Layout): void {
    this.layouts.unshift(layout);
  }

  concernsOurs(event: MirrorEvent): boolean {
    if (event.type === 'route') return this.ownsRoute(event.route);
    return event.type === 'rule' && this.ownsRule(event.rule);
  }

  /** Also gives up the earlier layouts, once a reading shows nothing that only they would claim. */
  split(snapshot: KernelSnapshot): { held: Holdings; foreign: KernelSnapshot } {
    const held = {
      routes: snapshot.routes.filter((route) => this.ownsRoute(route)),
      rules: snapshot.rules.filter((rule) => this.ownsRule(rule)),
    };
    const routes = snapshot.routes.filter((route) => !this.ownsRoute(route));
    const rules = snapshot.rules.filter((rule) => !this.ownsRule(rule));
    const present = this.layouts[0] as Layout;
    if (
      held.routes.every((route) => ownsRoute(present, route)) &&
      held.rules.every((rule) => ownsRule(present, rule))
    ) {
      this.layouts = [present];
    }
    return { held, foreign: { ...snapshot, routes, rules } };
  }

  private ownsRoute(route: KernelRoute): boolean {
    return this.layouts.some((layout) => ownsRoute(layout, route));
  }

  private ownsRule(rule: KernelRule): boolean {
    return this.layouts.some((layout) => ownsRule(layout, rule));
  }
}
