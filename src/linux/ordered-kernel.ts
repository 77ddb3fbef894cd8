import type { KernelEvent, KernelOperation, KernelRoute, KernelSnapshot } from '../fib/kernel-state.ts';
import { nextTurn } from '../host/time.ts';
import { keyFamily } from '../ip/route-key.ts';
import { OVERRUN, type Driver, type EventSink } from './driver.ts';
import {
  EVENTS_A_TURN,
  type Kernel,
  type KernelAnswer,
  type KernelFailure,
  type KernelQuery,
} from './kernel.ts';
import { objection } from './objection.ts';

/** Fewer routes than this are listed in one step, which no change can tear. */
const ROUTES_IN_ONE_STEP = 20;
const DUMP_ATTEMPTS = 3;

function slotOf({ table, metric, key }: KernelRoute): string {
  return `${table} ${metric} ${key}`;
}

function isRouteRemoval(event: KernelEvent): boolean {
  return event.type === 'route' && !event.present;
}

/** What the back ends share: the order of tasks, and of events around a dump. */
export class OrderedKernel implements Kernel {
  private driver!: Driver;
  private readonly listeners: EventSink[] = [];
  private queue: Promise<unknown> = Promise.resolve();
  private closing: Promise<void> | undefined;
  private held: KernelEvent[] | undefined;
  private readonly multipath = new Set<string>();

  static async open(openDriver: (sink: EventSink) => Driver | Promise<Driver>): Promise<Kernel> {
    const kernel = new OrderedKernel();
    kernel.driver = await openDriver((events) => kernel.heard(events));
    return kernel;
  }

  get name(): Kernel['name'] {
    return this.driver.name;
  }

  dump(): Promise<KernelSnapshot> {
    const snapshot = this.enqueue(() => this.read());
    // The caller sees the snapshot before the events that may be newer than it.
    this.queue = this.queue.then(() => nextTurn()).then(() => this.release());
    return snapshot;
  }

  apply(operations: readonly KernelOperation[]): Promise<KernelFailure[]> {
    const refused: KernelFailure[] = [];
    const sound = operations.filter((operation) => {
      const message = objection(operation);
      if (message !== undefined) refused.push({ operation, code: 'EINVAL', message });
      return message === undefined;
    });
    return this.enqueue(async () => refused.concat(sound.length > 0 ? await this.driver.apply(sound) : []));
  }

  lookup(query: KernelQuery): Promise<KernelAnswer> {
    const { destination, source = destination } = query;
    if (source.length !== destination.length) return Promise.reject(new Error('it mixes IPv4 and IPv6'));
    return this.enqueue(() => this.driver.lookup(query));
  }

  subscribe(listener: EventSink): void {
    this.listeners.push(listener);
  }

  close(): Promise<void> {
    return (this.closing ??= this.enqueue(() => this.driver.close()));
  }

  private enqueue<Result>(task: () => Promise<Result>): Promise<Result> {
    if (this.closing) return Promise.reject(new Error('the connection to the kernel is closed'));
    const result = this.queue.then(task);
    this.queue = result.then(ignore, ignore);
    return result;
  }

  private async read(): Promise<KernelSnapshot> {
    const held: KernelEvent[] = (this.held = []);
    for (let attempt = 1; ; attempt++) {
      const known = held.length;
      const snapshot = await this.driver.dump();
      // Linux resumes a listing by counting entries, so a removal meanwhile can make it skip another route.
      const torn = snapshot.routes.length > ROUTES_IN_ONE_STEP && held.slice(known).some(isRouteRemoval);
      if (torn && attempt < DUMP_ATTEMPTS) continue;
      this.multipath.clear();
      for (const route of snapshot.routes) this.noteMultipath(route);
      return snapshot;
    }
  }

  private async release(): Promise<void> {
    const events = this.held ?? [];
    while (events.length > EVENTS_A_TURN) {
      this.deliver(events.splice(0, EVENTS_A_TURN).map((event) => this.screened(event)));
      await nextTurn();
    }
    this.held = undefined;
    this.heard(events);
  }

  private heard(events: readonly KernelEvent[]): void {
    if (!this.held) return this.deliver(events.map((event) => this.screened(event)));
    for (const event of events) this.held.push(event);
    // A failover must not wait for a long dump.
    this.deliver(events.filter((event) => event.type === 'link'));
  }

  private noteMultipath(route: KernelRoute): void {
    if (route.multipath && keyFamily(route.key) === 6) this.multipath.add(slotOf(route));
  }

  /** IPv6 reports the loss of one of several next hops as if the route were gone. */
  private screened(event: KernelEvent): KernelEvent {
    if (event.type !== 'route') return event;
    if (event.present) this.noteMultipath(event.route);
    else if (this.multipath.size > 0 && !event.route.multipath && this.multipath.has(slotOf(event.route))) {
      return OVERRUN;
    }
    return event;
  }

  private deliver(events: readonly KernelEvent[]): void {
    if (events.length > 0 && !this.closing) for (const listener of this.listeners) listener(events);
  }
}

function ignore(): void {}
