import type { RouteChange } from '../../babel/io.ts';
import { adoptRoutes } from '../../fib/adopt.ts';
import type { Entry } from '../../fib/entry.ts';
import { Fib } from '../../fib/fib.ts';
import { KernelMirror, type MirrorEvent } from '../../fib/kernel-mirror.ts';
import type {
  KernelEvent,
  KernelOperation,
  KernelRoute,
  KernelRule,
  KernelSnapshot,
} from '../../fib/kernel-state.ts';
import { MarkTables, splitMarks, type MarkRouting } from '../../fib/mark-tables.ts';
import { reconcile, type Holdings } from '../../fib/reconcile.ts';
import { Ownership } from '../../fib/ownership.ts';
import { WantedRoutes, type WantedRoute } from '../../fib/wanted-routes.ts';
import type { Forwarding } from '../../ip/forwarding.ts';
import { isDefault, type RouteKey } from '../../ip/route-key.ts';
import type { Kernel, KernelFailure } from '../../linux/kernel.ts';
import { Alarm } from '../../host/time.ts';
import { Healer } from './healer.ts';
import { Ledger } from './ledger.ts';
import { LimitWatch } from './limits.ts';
import {
  fibSettings,
  layoutOf,
  parseMemory,
  probeSubtrees,
  type KernelMemory,
  type KernelOptions,
} from './settings.ts';
import { entryReason, installStatus, type InstallStatus } from './install-status.ts';
import { describeFailures, NO_SUBTREES, refusedProblem, unreadableProblem } from './messages.ts';
import type { Logger } from '../../log/logger.ts';
import type { Problem } from '../../report/problem.ts';
import type { LimitReport } from '../../report/status.ts';
import { counted } from '../../log/text.ts';

export type { KernelMemory };

export interface KernelSyncOptions {
  readonly kernel: Kernel;
  readonly log: Logger;
  readonly general: KernelOptions;
  /** What `memory()` gave the previous process. */
  readonly memory?: unknown;
}

export interface KernelSummary {
  readonly ipv6Method: 'subtrees' | 'rules';
  readonly pending: number;
  readonly sourceTables: LimitReport;
  readonly conflictRoutes: LimitReport;
  readonly counters: Readonly<Record<'operations' | 'refusedOperations' | 'rereads' | 'repairs', number>>;
}

/**
 * Keeps the kernel equal to the Fib. Changes go straight through; any doubt about the kernel's state is the
 * Healer's. Start, reload, healing and stop all apply the difference between what is held and what is wanted.
 */
export class KernelSync {
  readonly mirror = new KernelMirror();
  readonly wanted: WantedRoutes;
  readonly marks: MarkTables;
  readonly ledger: Ledger;
  /** Routes of a previous process were adopted. */
  readonly warm: boolean;
  private currentFib: Fib;
  private readonly ownership: Ownership;
  private readonly healer: Healer;
  private readonly listeners: ((events: readonly KernelEvent[]) => void)[] = [];
  private readonly limits: LimitWatch;
  private readonly grace = new Alarm(() => this.sweep(() => true, 'not learned again'));
  private stopped = false;

  static async start({ kernel, log, general, memory }: KernelSyncOptions): Promise<KernelSync> {
    const hasSubtrees = await probeSubtrees(kernel, layoutOf(general));
    const early: KernelEvent[][] = [];
    let listener = (events: readonly KernelEvent[]): unknown => early.push([...events]);
    kernel.subscribe((events) => listener(events));
    const sync = new KernelSync(kernel, log, general, hasSubtrees, await kernel.dump(), parseMemory(memory));
    listener = (events) => sync.handle(events);
    // These may be older than the dump, which then hides the link changes that would cast doubt on them.
    if (early.length > 0) listener([...early.splice(0).flat(), { type: 'overrun' }]);
    return sync;
  }

  private constructor(
    readonly kernel: Kernel,
    private readonly log: Logger,
    private options: KernelOptions,
    private readonly hasSubtrees: boolean,
    snapshot: KernelSnapshot,
    previous: KernelMemory | undefined,
  ) {
    const settings = fibSettings(options, hasSubtrees);
    this.ledger = new Ledger(kernel, (fresh) => this.refused(fresh));
    this.limits = new LimitWatch(() => this.fib, log);
    this.ownership = new Ownership(settings, previous);
    this.healer = this.makeHealer();
    const { held, foreign } = this.ownership.split(snapshot);
    this.mirror.replace(foreign);
    const { marks, others } = splitMarks(held, previous ?? settings);
    this.marks = new MarkTables(marks);
    const adopted = adoptRoutes(others, { ...settings, ...previous }, this.mirror);
    this.warm = adopted.size > 0;
    if (this.warm) log.info(`adopted ${counted(adopted.size, 'kernel route')} of the previous process`);
    this.wanted = new WantedRoutes(adopted);
    this.currentFib = new Fib(settings, this.wanted, this.mirror, others);
    this.ledger.submit(this.fib.completed(this.differenceFrom(held)));
    this.sweepDeadLinks();
    if (this.warm) this.grace.after(options.restart_grace);
    if (this.subtreesDenied()) log.warn(NO_SUBTREES.message);
    else if (!hasSubtrees) log.info('the kernel refuses IPv6 source routes; using rules and tables');
  }

  get fib(): Fib {
    return this.currentFib;
  }

  memory(): KernelMemory {
    return layoutOf(this.options);
  }

  /** Hears every change to `mirror`, after it is made. */
  subscribe(listener: (events: readonly KernelEvent[]) => void): void {
    this.listeners.push(listener);
  }

  /** Default routes carry the household's traffic, so they go first. */
  update(changes: readonly RouteChange[]): void {
    for (const urgency of ['urgent', undefined] as const) {
      for (const { key, forwarding } of changes) {
        if (isDefault(key) !== (urgency === 'urgent')) continue;
        this.wanted.learn(key, forwarding);
        this.limits.note(this.fib.routeChanged(key));
      }
      this.flush(urgency);
    }
  }

  /** The whole set of homenet's routes. For its keys, they take the place of Babel's. */
  setLocalRoutes(routes: ReadonlyMap<RouteKey, Forwarding>): void {
    for (const key of this.wanted.setLocal(routes)) this.limits.note(this.fib.routeChanged(key));
    this.flush('urgent');
  }

  /** The whole of the rules and tables for connection marks. */
  setMarkRouting(routing: MarkRouting | undefined): void {
    if (this.stopped) return;
    const held = this.marks.holdings;
    this.marks.set(routing, this.fib.settings);
    this.ledger.submit(reconcile(held, this.marks.entries(), this.marks.holdings.rules), 'urgent');
  }

  configure(options: KernelOptions): void {
    this.options = options;
    const settings = fibSettings(options, this.hasSubtrees);
    if (this.stopped || JSON.stringify(settings) === JSON.stringify(this.fib.settings)) return;
    const held = this.fib.holdings();
    this.ownership.moveTo(settings);
    this.currentFib = new Fib(settings, this.wanted, this.mirror, held);
    this.ledger.submit(this.fib.completed(reconcile(held, this.fib.entries(), this.fib.rules())));
    this.setMarkRouting(undefined);
    this.healer.rereads.soon();
  }

  /** RFC 9079 §4: a route that cannot be installed must be ignored, or we would attract packets for it. */
  admits(key: RouteKey): boolean {
    const limit = this.fib.limitOn(key);
    this.limits.note(limit);
    return limit === undefined;
  }

  status(key: RouteKey): InstallStatus {
    return installStatus(this, key);
  }

  *entries(): Generator<Entry & { readonly reason: string }> {
    for (const entry of this.wantedEntries()) {
      yield { key: entry.key, route: entry.route, role: entry.role, reason: entryReason(this, entry) };
    }
  }

  summary(): KernelSummary {
    const { operations, refusedOperations, pending } = this.ledger;
    const counters = { operations, refusedOperations, ...this.healer.counters };
    return {
      ipv6Method: this.fib.settings.ipv6Method,
      pending,
      sourceTables: this.limits.report('sourceTables'),
      conflictRoutes: this.limits.report('throws'),
      counters,
    };
  }

  problems(): Problem[] {
    const problems: Problem[] = [];
    const failures = this.ledger.failures();
    if (failures[0])
      problems.push(refusedProblem(describeFailures(this.mirror, failures[0], failures.length)));
    const { unreadable } = this.healer;
    if (unreadable !== undefined) problems.push(unreadableProblem(unreadable));
    problems.push(...this.limits.problems());
    if (this.subtreesDenied()) problems.push(NO_SUBTREES);
    return problems;
  }

  /** Resolves when the kernel has answered every operation so far. */
  settled(): Promise<void> {
    return this.ledger.settled();
  }

  /** `keep` leaves our entries for the next process to adopt. */
  async stop(mode: 'clean' | 'keep'): Promise<void> {
    this.stopped = true;
    this.grace.cancel();
    await this.healer.stop();
    await this.ledger.settled();
    if (mode === 'keep') return;
    const held = await this.kernel.dump().then(
      (snapshot) => this.ownership.split(snapshot).held,
      () => this.fib.holdings(),
    );
    this.ledger.submit(reconcile(held, [], []));
    await this.ledger.settled();
  }

  private makeHealer(): Healer {
    const { kernel, ledger, mirror, ownership } = this;
    return new Healer(
      {
        kernel,
        ledger,
        mirror,
        ownership,
        wants: (entry) => this.wants(entry),
        repairsFor: (held) =>
          this.differenceFrom(held).map((operation) => this.withoutOverwriting(operation)),
        submitRepairs: (operations) => ledger.submit(this.fib.completed(operations)),
        follow: (changes) => this.follow(changes),
        notify: (changes) => this.notify(changes),
      },
      this.log,
    );
  }

  private subtreesDenied(): boolean {
    return !this.hasSubtrees && this.options.ipv6_subtrees === true;
  }

  private differenceFrom(held: Holdings): KernelOperation[] {
    return reconcile(held, this.wantedEntries(), [...this.marks.holdings.rules, ...this.fib.rules()]);
  }

  private *wantedEntries(): Generator<Entry> {
    yield* this.marks.entries();
    yield* this.fib.entries();
  }

  private flush(urgency?: 'urgent'): void {
    const operations = this.fib.takeOperations();
    if (this.stopped) return;
    this.ledger.submit(
      operations.map((operation) => this.withoutOverwriting(operation)),
      urgency,
    );
    this.limits.review();
  }

  /** Where another program's route lies at our metric, a replace would destroy it; an add is refused. */
  private withoutOverwriting(operation: KernelOperation): KernelOperation {
    if (operation.type !== 'replace-route') return operation;
    const { route } = operation;
    const occupied =
      this.ledger.failureAt(route)?.code === 'EEXIST' ||
      this.mirror.routesAt(route)?.some((other) => other.metric === route.metric);
    return occupied ? { type: 'add-route', route } : operation;
  }

  private sweep(stale: (route: WantedRoute) => boolean, why: string): void {
    const keys = this.wanted.sweep(stale);
    for (const key of keys) this.fib.routeChanged(key);
    this.flush();
    if (keys.length > 0) this.log.info(`removed ${counted(keys.length, 'adopted route')}: ${why}`);
  }

  /** Babel cannot retract a route that it has not learned, so a dead link must. */
  private sweepDeadLinks(): void {
    this.sweep(({ ifindex }) => ifindex !== undefined && !this.mirror.link(ifindex)?.carrier, 'no carrier');
  }

  private refused(fresh: readonly KernelFailure[]): void {
    if (fresh[0]) this.log.warn(describeFailures(this.mirror, fresh[0], fresh.length), 'kernel-refused');
    this.healer.rereads.retry(fresh.length > 0);
  }

  private handle(events: readonly KernelEvent[]): void {
    const changes: MirrorEvent[] = [];
    for (const event of events) {
      if (event.type === 'overrun') this.healer.rereads.soon();
      else if (this.ownership.concernsOurs(event)) this.healer.heardOfOurs(event);
      else {
        this.healer.heardOfOthers(event, this.fib.settings.metric);
        changes.push(...this.mirror.apply(event));
      }
    }
    this.follow(changes);
    this.notify(changes);
  }

  private wants(entry: KernelRoute | KernelRule): boolean {
    return [this.fib, this.marks].some((one) =>
      'key' in entry ? one.wantsRoute(entry) : one.wantsRule(entry),
    );
  }

  private follow(changes: readonly MirrorEvent[]): void {
    for (const change of changes) if (change.type === 'route') this.fib.foreignChanged(change.route);
    if (changes.some(({ type }) => type === 'link')) this.sweepDeadLinks();
    this.flush();
  }

  private notify(changes: readonly MirrorEvent[]): void {
    if (changes.length > 0 && !this.stopped) for (const listener of this.listeners) listener(changes);
  }
}
