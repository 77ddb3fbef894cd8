import type { RouteKey } from '../ip/route-key.ts';
import { PROTOCOL_BABEL, type KernelOperation, type KernelRoute, type KernelRule } from './kernel-state.ts';
import type { Layout } from './settings.ts';

/** What a route does with a packet. A Forwarding is one, and so is a KernelRoute. */
export type Action = Pick<KernelRoute, 'type' | 'ifindex' | 'gateway' | 'prefSrc'>;

/** Sends the lookup on to the next rule's table. */
export const THROW: Action = { type: 'throw' };

/** A route that we keep in the kernel. */
export interface Entry {
  /** The packets that it is for. In a source table, the source is in the rule and not in `route.key`. */
  readonly key: RouteKey;
  readonly route: KernelRoute;
  readonly role: 'route' | 'half' | 'anchor' | 'conflict' | 'mark';
}

export function sameAction(a: Action | undefined, b: Action | undefined): boolean {
  if (a?.type !== 'unicast' || b?.type !== 'unicast') return a?.type === b?.type;
  return a.ifindex === b.ifindex && a.gateway === b.gateway && a.prefSrc === b.prefSrc;
}

export function kernelRoute(layout: Layout, table: number, key: RouteKey, action: Action): KernelRoute {
  const unicast = action.type === 'unicast';
  return {
    key,
    table,
    metric: layout.metric,
    protocol: PROTOCOL_BABEL,
    type: action.type,
    ifindex: unicast ? action.ifindex : undefined,
    gateway: unicast ? action.gateway : undefined,
    prefSrc: unicast ? action.prefSrc : undefined,
  };
}

/** Collects kernel operations in the order in which they must be applied. */
export class OperationList {
  private operations: KernelOperation[] = [];

  constructor(private readonly layout: Layout) {}

  /** The one operation, if any, that turns `before` into `after`. */
  route(table: number, key: RouteKey, before: Action | undefined, after: Action | undefined): void {
    const action = after ?? before;
    if (action === undefined || sameAction(before, after)) return;
    const type = after === undefined ? 'delete-route' : before === undefined ? 'add-route' : 'replace-route';
    this.write(type, table, key, action);
  }

  write(type: `${'add' | 'replace' | 'delete'}-route`, table: number, key: RouteKey, action: Action): void {
    this.operations.push({ type, route: kernelRoute(this.layout, table, key, action) });
  }

  rule(type: 'add-rule' | 'delete-rule', rule: KernelRule): void {
    this.operations.push({ type, rule });
  }

  take(): KernelOperation[] {
    const { operations } = this;
    this.operations = [];
    return operations;
  }
}
