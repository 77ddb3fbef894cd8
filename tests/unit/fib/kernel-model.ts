import { sameAction } from '../../../src/fib/entry.ts';
import {
  PROTOCOL_BABEL,
  TABLE_MAIN,
  type KernelAddress,
  type KernelEvent,
  type KernelLink,
  type KernelOperation,
  type KernelRoute,
  type KernelRule,
} from '../../../src/fib/kernel-state.ts';
import { ruleName } from '../../../src/fib/reconcile.ts';
import type { Address } from '../../../src/ip/address.ts';
import {
  ANY,
  contains,
  prefixAddress,
  prefixFamily,
  prefixLength,
  prefixOf,
  type Prefix,
} from '../../../src/ip/prefix.ts';
import { isSourceSpecific, keyDestination, keySource, type RouteKey } from '../../../src/ip/route-key.ts';
import type { Kernel, KernelAnswer, KernelFailure, KernelQuery } from '../../../src/linux/kernel.ts';

const REFUSALS = { unreachable: 'EHOSTUNREACH', blackhole: 'EINVAL', prohibit: 'EACCES' };

/** The property tests make millions of lookups among a few dozen prefixes. */
export function remembered<Input, Result>(compute: (input: Input) => Result) {
  const results = new Map<Input, Result>();
  return (input: Input) => results.get(input) ?? results.set(input, compute(input)).get(input);
}

export const hostPrefix = remembered((address: Address) => prefixOf(address));

export const partsOf = remembered((key: RouteKey) => {
  const [destination, source] = [keyDestination(key), keySource(key)];
  const rank = 1000 * prefixLength(destination) + prefixLength(source);
  return { destination, source, plain: prefixLength(source) === 0, rank };
});

/** Longest destination, then longest source, then lowest metric. */
export function byPrecedence(a: { key: RouteKey; metric: number }, b: { key: RouteKey; metric: number }) {
  return partsOf(b.key).rank - partsOf(a.key).rank || a.metric - b.metric;
}

function anchorName({ table, key }: KernelRoute) {
  return `${table} ${partsOf(key).destination}`;
}

function sameSlot(a: KernelRoute, b: KernelRoute) {
  return a.table === b.table && a.key === b.key && a.metric === b.metric;
}

/**
 * Linux's routing tables and rules, with the two faults of its IPv6 source routes. The lab checks this model
 * against the real kernel.
 */
export class KernelModel implements Kernel {
  readonly name = 'netlink';
  links: KernelLink[] = [];
  addresses: KernelAddress[] = [];
  routes: KernelRoute[] = [];
  rules: KernelRule[] = [];
  /** Every operation that came through `apply`, and those of them that failed. */
  applied: KernelOperation[] = [];
  failed: KernelFailure[] = [];
  hasSubtrees = true;
  /** Gives an errno name to refuse an operation. */
  refuse: (operation: KernelOperation) => string | undefined = () => undefined;
  afterOperation: (operation: KernelOperation) => void = () => undefined;
  /** Awaited between taking a dump and handing it over. */
  duringDump: () => unknown = () => undefined;
  /** By table and destination: the route that the kernel reads the prefix from, or none once that is gone. */
  private readonly anchors = new Map<string, KernelRoute | undefined>();
  private listener: (events: readonly KernelEvent[]) => void = () => undefined;

  async dump() {
    const { links, addresses, routes, rules } = this;
    const snapshot = { links: [...links], addresses: [...addresses], routes: [...routes], rules: [...rules] };
    await this.duringDump();
    return snapshot;
  }

  async apply(operations: readonly KernelOperation[]) {
    const failures: KernelFailure[] = [];
    for (const operation of operations) {
      const code = this.refuse(operation) ?? this.perform(operation);
      if (code) failures.push({ operation, code, message: `error ${code}` });
      this.applied.push(operation);
      this.afterOperation(operation);
    }
    this.failed.push(...failures);
    return failures;
  }

  async lookup(query: KernelQuery) {
    return this.answer(query);
  }

  subscribe(listener: (events: readonly KernelEvent[]) => void) {
    this.listener = listener;
  }

  async close() {
    this.listener = () => undefined;
  }

  emit(...events: KernelEvent[]) {
    this.listener(events);
  }

  /** Another program's operation. Returns the event for it, which the caller may emit or lose. */
  meddle(operation: KernelOperation): KernelEvent {
    const code = this.perform(operation);
    if (code) throw new Error(`another program's ${operation.type} failed with ${code}`);
    const present = !operation.type.startsWith('delete');
    if ('route' in operation) return { type: 'route', present, route: operation.route };
    if ('rule' in operation) return { type: 'rule', present, rule: operation.rule };
    return { type: 'address', present, address: operation.address };
  }

  /** The routes and rules of protocol 42. */
  marked() {
    return [...this.routes, ...this.rules].filter(({ protocol }) => protocol === PROTOCOL_BABEL);
  }

  /**
   * Whether some destination's source routes have lost their anchor while it has a longer one to take the
   * prefix from. Which packets they then miss depends on the shape of the kernel's tree, and is not modelled.
   */
  isStranded() {
    return this.routes.some((route) => {
      const { destination, plain } = partsOf(route.key);
      if (plain || prefixLength(destination) === 0 || this.anchors.get(anchorName(route))) return false;
      const within = this.routes
        .filter(({ table }) => table === route.table)
        .map(({ key }) => partsOf(key))
        .filter((other) => contains(destination, other.destination));
      const hasPlain = within.some((other) => other.plain && other.destination === destination);
      return !hasPlain && within.some((other) => other.destination !== destination);
    });
  }

  answer({ destination, source }: KernelQuery): KernelAnswer {
    const to = hostPrefix(destination);
    const from = hostPrefix(source ?? prefixAddress(ANY[prefixFamily(to)]));
    const sourceless = source === undefined && prefixFamily(to) === 6;
    const tables = this.rules
      .filter((rule) => contains(rule.source, from) && !(sourceless && prefixLength(rule.source) > 0))
      .sort((a, b) => a.priority - b.priority)
      .map((rule) => rule.table);
    for (const table of [...tables, TABLE_MAIN]) {
      const route = this.search(table, to, from);
      if (route === undefined || route.type === 'throw') continue;
      if (route.type !== 'unicast')
        return { type: 'refused', code: REFUSALS[route.type], message: route.type };
      return { type: 'unicast', table, ifindex: route.ifindex, gateway: route.gateway };
    }
    return { type: 'refused', code: 'ENETUNREACH', message: 'Network is unreachable' };
  }

  private search(table: number, to: Prefix, from: Prefix) {
    const reaching = this.routes.filter(
      (route) => route.table === table && contains(partsOf(route.key).destination, to),
    );
    return reaching.sort(byPrecedence).find(({ key }) => {
      const { destination, source, plain } = partsOf(key);
      if (!plain || prefixLength(destination) === 0) return contains(source, from);
      return !reaching.some((other) => other.key !== key && partsOf(other.key).destination === destination);
    });
  }

  private perform(operation: KernelOperation) {
    if ('address' in operation) return undefined;
    if ('rule' in operation) {
      const at = this.rules.findIndex((rule) => ruleName(rule) === ruleName(operation.rule));
      if (operation.type === 'add-rule' ? at >= 0 : at < 0) return at < 0 ? 'ENOENT' : 'EEXIST';
      if (at < 0) this.rules.push(operation.rule);
      else this.rules.splice(at, 1);
      return undefined;
    }
    const { route } = operation;
    if (isSourceSpecific(route.key) && (!this.hasSubtrees || prefixFamily(keySource(route.key)) === 4))
      return 'EINVAL';
    if (operation.type === 'delete-route') {
      const at = this.routes.findIndex(
        (other) => sameSlot(other, route) && other.protocol === route.protocol && sameAction(other, route),
      );
      if (at < 0) return 'ESRCH';
      const [deleted] = this.routes.splice(at, 1);
      if (!isSourceSpecific(route.key) || this.anchors.get(anchorName(route)) === deleted) {
        this.anchors.delete(anchorName(route));
      }
      return undefined;
    }
    const at = this.routes.findIndex((other) => sameSlot(other, route));
    const refused = at >= 0 && operation.type === 'add-route';
    this.anchors.set(anchorName(route), refused ? undefined : route);
    if (refused) return 'EEXIST';
    this.routes[at < 0 ? this.routes.length : at] = route;
    return undefined;
  }
}
