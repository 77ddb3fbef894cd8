import { host } from '#host';
import {
  PROTOCOL_BABEL,
  type KernelOperation,
  type KernelRoute,
  type KernelRule,
} from '../../fib/kernel-state.ts';
import { keyFamily } from '../../ip/route-key.ts';
import { formatKey } from './format.ts';

const ROUTE_LINE = new RegExp(
  `^(Deleted |Replaced )?\\d+ (\\S+(?: from \\S+)?) .*?table (\\d+) proto ${PROTOCOL_BABEL} scope \\d+ (?:src \\S+ )?(?:metric (\\d+))?`,
  's',
);

/** A busy machine may keep the monitor from running for long. */
const WAIT_MS = 3000;
/** Replacing an IPv4 route by its like causes no echo, so those are not waited for as long. */
const DOUBTFUL_WAIT_MS = 100;

function routeName({ table, metric, key }: KernelRoute): string {
  return `${table} ${metric} ${formatKey(key)}`;
}

function ruleName({ table, priority }: Omit<KernelRule, 'source'>, present: boolean): string {
  return `rule ${table} ${priority} ${present}`;
}

/** Tells the echo of our own operations, which `ip monitor` does not mark, from the work of others. */
export class Echoes {
  /** Routes added at these metrics with our protocol are ours. */
  private readonly metrics = new Set<number>();
  /** Deletions of routes, and changes of rules, that have not been heard of yet. */
  private readonly expected = new Map<string, number>();
  private owed = 0;
  private doubtful = false;
  private onEcho: (() => void) | undefined;

  /** How many are on their way. */
  get outstanding(): number {
    return this.owed;
  }

  expect(operation: KernelOperation): void {
    if (this.owed === 0) this.doubtful = false;
    this.doubtful ||= operation.type === 'replace-route' && keyFamily(operation.route.key) === 4;
    this.count(operation, 1);
  }

  failed(operation: KernelOperation): void {
    this.count(operation, -1);
  }

  /** Events were lost, perhaps those expected too. */
  forget(): void {
    this.expected.clear();
    this.settle(-this.owed);
  }

  /** Judged before the line is parsed, since there may be a hundred thousand of them. */
  isOwnRouteLine(line: string): boolean {
    const [, verb, key, table, metric = 0] = ROUTE_LINE.exec(line) ?? [];
    if (key === undefined) return false;
    if (verb === 'Deleted ') return this.take(`${table} ${metric} ${key}`);
    if (!this.metrics.has(Number(metric))) return false;
    this.settle(-1);
    return true;
  }

  /** For the keys that `ip` spells in another way than we do, such as `default`. */
  isOwnDeletion(route: KernelRoute): boolean {
    return route.protocol === PROTOCOL_BABEL && this.take(routeName(route));
  }

  isOwnRuleChange(rule: Omit<KernelRule, 'source'>, present: boolean): boolean {
    return rule.protocol === PROTOCOL_BABEL && this.take(ruleName(rule, present));
  }

  /** Resolves when at most so many echoes are on their way, or when they have stopped coming. */
  async fallTo(limit: number): Promise<void> {
    while (this.owed > limit) {
      const before = this.owed;
      await new Promise<void>((resolve) => {
        const cancel = host.after(this.doubtful ? DOUBTFUL_WAIT_MS : WAIT_MS, resolve);
        this.onEcho = () => this.owed <= limit && resolve(cancel());
      });
      this.onEcho = undefined;
      if (this.owed === before) this.owed = 0;
    }
  }

  private count(operation: KernelOperation, change: number): void {
    if (
      'address' in operation ||
      ('rule' in operation ? operation.rule : operation.route).protocol !== PROTOCOL_BABEL
    )
      return;
    if ('rule' in operation) this.tally(ruleName(operation.rule, operation.type === 'add-rule'), change);
    else if (operation.type === 'delete-route') this.tally(routeName(operation.route), change);
    else this.metrics.add(operation.route.metric);
    this.settle(change);
  }

  private take(name: string): boolean {
    if (!this.expected.has(name)) return false;
    this.tally(name, -1);
    this.settle(-1);
    return true;
  }

  private tally(name: string, change: number): void {
    const count = (this.expected.get(name) ?? 0) + change;
    if (count > 0) this.expected.set(name, count);
    else this.expected.delete(name);
  }

  private settle(change: number): void {
    this.owed = Math.max(0, this.owed + change);
    this.onEcho?.();
  }
}
