import type { KernelMirror, MirrorEvent } from '../../fib/kernel-mirror.ts';
import type { KernelOperation, KernelRoute, KernelRule, KernelSnapshot } from '../../fib/kernel-state.ts';
import type { Ownership } from '../../fib/ownership.ts';
import { holdingsAfter, restore, type Holdings } from '../../fib/reconcile.ts';
import { nextTurn } from '../../host/time.ts';
import { EVENTS_A_TURN, type Kernel } from '../../linux/kernel.ts';
import type { Logger } from '../../log/logger.ts';
import { counted, errorMessage } from '../../log/text.ts';
import type { Ledger } from './ledger.ts';
import { unreadableProblem } from './messages.ts';
import { Rereads } from './rereads.ts';

/** When more of our entries than this are removed at once, they are found by a reading. */
const FEW_REMOVALS = 1000;

/** What the healer needs of a KernelSync. */
export interface Healed {
  readonly kernel: Kernel;
  readonly ledger: Ledger;
  readonly mirror: KernelMirror;
  readonly ownership: Ownership;
  wants(entry: KernelRoute | KernelRule): boolean;
  /** The operations that take the kernel from these holdings to what is wanted. */
  repairsFor(held: Holdings): KernelOperation[];
  submitRepairs(operations: readonly KernelOperation[]): void;
  /** The mirror has changed, and our entries must follow. */
  follow(changes: readonly MirrorEvent[]): void;
  notify(changes: readonly MirrorEvent[]): void;
}

/** Puts right what others have done to our entries, and what we may have missed of theirs. */
export class Healer {
  readonly rereads = new Rereads((inDoubt) => this.mend(inDoubt));
  readonly counters = { rereads: 0, repairs: 0 };
  /** Why the last reading failed. */
  unreadable: string | undefined;
  private readonly removed: (KernelRoute | KernelRule)[] = [];
  private eventsSinceReading: MirrorEvent[] | undefined;
  private stopped = false;

  constructor(
    private readonly sync: Healed,
    private readonly log: Logger,
  ) {}

  /** Our own deletions echo too, but then the entry is no longer wanted. */
  heardOfOurs(event: MirrorEvent): void {
    const entry = event.type === 'route' ? event.route : event.type === 'rule' ? event.rule : undefined;
    if (event.present || !entry || !this.sync.wants(entry)) return;
    this.sync.ledger.noteRemoved(entry);
    if (this.removed.length === FEW_REMOVALS) return this.rereads.soon();
    this.removed.push(entry);
    this.rereads.mendSoon();
  }

  /** Call before the mirror has the event. */
  heardOfOthers(event: MirrorEvent, ourMetric: number): void {
    if (this.losesCarrier(event)) this.rereads.giveWay();
    if (this.castsDoubt(event, ourMetric)) this.rereads.soon();
    this.eventsSinceReading?.push(event);
  }

  stop(): Promise<void> {
    this.stopped = true;
    return this.rereads.stop();
  }

  private losesCarrier(event: MirrorEvent): boolean {
    if (event.type !== 'link' || (event.present && event.link.carrier)) return false;
    return this.sync.mirror.link(event.link.ifindex)?.carrier === true;
  }

  private castsDoubt(event: MirrorEvent, ourMetric: number): boolean {
    // A route at our metric may have overwritten ours; a new link or address may end a refusal.
    if (event.type === 'route' && event.route.metric === ourMetric) return true;
    if ((event.type === 'link' || event.type === 'address') && this.sync.ledger.hasFaults) return true;
    return this.sync.mirror.leavesDoubt(event);
  }

  /** Entries that were only removed are put back with no reading, which would cost as much as the whole table. */
  private async mend(inDoubt: boolean): Promise<void> {
    const { sync } = this;
    const removed = this.removed.splice(0);
    const known = !inDoubt && removed.every((entry) => sync.wants(entry) && sync.ledger.isOnlyRemoved(entry));
    if (!known) return this.reread();
    this.countRepairs(removed.length);
    sync.ledger.submit(restore(removed), 'urgent');
  }

  private async reread(): Promise<void> {
    const { kernel, ledger, mirror, ownership } = this.sync;
    const events: MirrorEvent[] = (this.eventsSinceReading = []);
    ledger.beginReading();
    const snapshot = await kernel.dump().catch((error) => this.readingFailed(errorMessage(error)));
    if (snapshot) await this.takeInNewRoutes(snapshot, events);
    this.eventsSinceReading = undefined;
    if (!snapshot || this.stopped) return void ledger.endReading();
    this.unreadable = undefined;
    this.counters.rereads++;
    const { held, foreign } = ownership.split(snapshot);
    const changes = mirror.replace(foreign, events);
    this.sync.follow(changes);
    this.repair(holdingsAfter(held, ledger.endReading()));
    this.sync.notify(changes);
  }

  /** A reading can bring a whole table of another program's. Most of it goes in ahead, a slice at a time. */
  private async takeInNewRoutes({ routes }: KernelSnapshot, since: readonly MirrorEvent[]): Promise<void> {
    if (routes.length <= EVENTS_A_TURN) return;
    const { mirror, ownership } = this.sync;
    for (let start = 0, heard = 0; start < routes.length; start += EVENTS_A_TURN) {
      await nextTurn();
      // After a removal, the reading may hold a route that is gone.
      if (this.stopped || since.slice(heard).some(({ present }) => !present)) return;
      heard = since.length;
      const changes = routes
        .slice(start, start + EVENTS_A_TURN)
        .map((route) => ({ type: 'route', present: true, route }) as const)
        .filter((event) => !ownership.concernsOurs(event) && !mirror.routesAt(event.route))
        .flatMap((event) => mirror.apply(event));
      this.sync.follow(changes);
      this.sync.notify(changes);
    }
  }

  private readingFailed(cause: string): undefined {
    if (this.unreadable === undefined) this.log.error(unreadableProblem(cause).message);
    this.rereads.retry(this.unreadable === undefined);
    this.unreadable = cause;
  }

  private repair(held: Holdings): void {
    const { ledger } = this.sync;
    const repairs = this.sync.repairsFor(held);
    this.countRepairs(repairs.filter((operation) => !ledger.wasRefused(operation)).length);
    // A next hop that Babel has left may loop, so it goes even if the kernel will not take the new one.
    const abandoned = held.routes
      .filter((route) => ledger.failureAt(route)?.code !== undefined && !this.sync.wants(route))
      .map((route) => ({ type: 'delete-route', route }) as const);
    ledger.keepFaultsOf(repairs);
    this.sync.submitRepairs([...abandoned, ...repairs]);
  }

  private countRepairs(count: number): void {
    this.counters.repairs += count;
    if (count > 0) this.log.info(`the kernel was out of step: ${counted(count, 'repair')}`, 'kernel-repair');
  }
}
