import { host } from '#host';
import type { Router } from '../../babel/router.ts';
import type { NeighbourView } from '../../babel/views.ts';
import type { RouteKey } from '../../ip/route-key.ts';
import { delay, every } from '../../host/time.ts';
import type { InterfaceReport } from '../../report/links.ts';
import type { Change } from '../../report/monitor.ts';

/** Costs change without an event, so neighbours are also compared this often. */
const LOOK_INTERVAL = 1000;
/** Keys told in one turn of the event loop, so that a client that keeps up is never far behind. */
const KEYS_PER_TURN = 100;
/** When a whole table changes, a client that is reading gets this long to catch up between turns. */
const CATCH_UP = 100;

export interface Watcher {
  interface(change: Change, report: InterfaceReport): void;
  neighbour(change: Change, view: NeighbourView, before: NeighbourView | undefined): void;
  /** The routes or the announcement of these keys are no longer what they were. */
  routes(keys: readonly RouteKey[]): void;
  /** A client has yet to read what it was told. */
  isBehind(): boolean;
}

export interface Watched {
  readonly router: Pick<Router, 'neighbours' | 'watchRoutes'>;
  interfaces(): readonly InterfaceReport[];
  /** Resolves when the kernel has answered, so that `installed` is worth telling. */
  settled(): Promise<void>;
}

/** Tells monitors what has changed. It costs nothing while there is none. */
export class Changes {
  private readonly watchers = new Set<Watcher>();
  private interfaces = new Map<string, InterfaceReport>();
  private neighbours = new Map<number, NeighbourView>();
  private readonly keys = new Set<RouteKey>();
  private telling = false;
  private stopLooking: (() => void) | undefined;

  constructor(private readonly watched: Watched) {}

  add(watcher: Watcher): void {
    this.look();
    this.watchers.add(watcher);
    if (this.stopLooking) return;
    this.stopLooking = every(LOOK_INTERVAL, () => this.look());
    this.watched.router.watchRoutes(true);
    this.compare([]);
  }

  remove(watcher: Watcher): void {
    this.watchers.delete(watcher);
    if (this.watchers.size > 0) return;
    this.stopLooking?.();
    this.stopLooking = undefined;
    this.watched.router.watchRoutes(false);
    for (const known of [this.interfaces, this.neighbours, this.keys]) known.clear();
  }

  /** Interfaces or neighbours may have changed. */
  look(): void {
    if (this.watchers.size > 0) this.compare([...this.watchers]);
  }

  touch(key: RouteKey): void {
    if (this.watchers.size === 0) return;
    this.keys.add(key);
    if (!this.telling) this.tellSoon();
  }

  private compare(watchers: readonly Watcher[]): void {
    const interfaces = new Map(this.watched.interfaces().map((report) => [report.name, report]));
    const neighbours = new Map(this.watched.router.neighbours().map((view) => [view.id, view]));
    for (const [change, report] of differences(this.interfaces, interfaces, (each) => ({
      ...each,
      neighbours: 0,
    }))) {
      for (const watcher of watchers) watcher.interface(change, report);
    }
    for (const [change, view] of differences(this.neighbours, neighbours, linkQuality)) {
      for (const watcher of watchers) watcher.neighbour(change, view, this.neighbours.get(view.id));
    }
    this.interfaces = interfaces;
    this.neighbours = neighbours;
  }

  private tellSoon(): void {
    this.telling = true;
    host.soon(() => void this.tell());
  }

  private async tell(): Promise<void> {
    await this.watched.settled();
    const keys: RouteKey[] = [];
    for (const key of this.keys) {
      this.keys.delete(key);
      if (keys.push(key) === KEYS_PER_TURN) break;
    }
    for (const watcher of [...this.watchers]) watcher.routes(keys);
    if ([...this.watchers].some((watcher) => watcher.isBehind())) await delay(CATCH_UP);
    this.telling = false;
    if (this.keys.size > 0) this.tellSoon();
  }
}

function linkQuality({ state, reach, unicastReach, rxcost, txcost, cost }: NeighbourView): unknown {
  return [state, reach, unicastReach, rxcost, txcost, cost];
}

function* differences<Name, Item>(
  before: ReadonlyMap<Name, Item>,
  after: ReadonlyMap<Name, Item>,
  essence: (item: Item) => unknown,
): Iterable<[Change, Item]> {
  for (const [name, item] of before) if (!after.has(name)) yield ['remove', item];
  for (const [name, item] of after) {
    const old = before.get(name);
    if (old === undefined) yield ['add', item];
    else if (JSON.stringify(essence(old)) !== JSON.stringify(essence(item))) yield ['change', item];
  }
}
