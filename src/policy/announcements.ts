import { DENY } from '../config/schema/filter-action.ts';
import type { RouteKey } from '../ip/route-key.ts';
import type { Offer } from './offer.ts';

export interface AnnouncementSink {
  announce(key: RouteKey, metric: number): void;
  withdraw(key: RouteKey): void;
}

/** Several offers may be for one key: the lowest metric is announced, unless the key is reserved. */
export class Announcements {
  /** Nearly every key has one offer, which is held without an array. */
  private readonly offers = new Map<RouteKey, number | number[]>();
  private reserved: ReadonlyMap<RouteKey, number> = new Map();
  /** The keys touched since the last flush, with the metrics that the sink knows. */
  private readonly told = new Map<RouteKey, number>();

  constructor(private readonly sink: AnnouncementSink) {}

  isReserved(key: RouteKey): boolean {
    return this.reserved.has(key);
  }

  /** DENY when the key is not announced. */
  metricOf(key: RouteKey): number {
    const held = this.reserved.get(key) ?? this.offers.get(key) ?? DENY;
    return Array.isArray(held) ? held.reduce((a, b) => Math.min(a, b)) : held;
  }

  exchange(removed: readonly Offer[], added: readonly Offer[]): void {
    for (const offer of removed) this.remove(offer);
    for (const offer of added) this.add(offer);
  }

  /** These keys have these metrics whatever is offered; DENY keeps a key from being announced. */
  reserve(wanted: ReadonlyMap<RouteKey, number>): void {
    for (const key of [...wanted.keys(), ...this.reserved.keys()]) this.touch(key);
    this.reserved = new Map(wanted);
    this.flush();
  }

  /** Tells the net change, so that a route which is only replaced is not withdrawn in between. */
  flush(): void {
    for (const [key, before] of this.told) {
      this.told.delete(key);
      const metric = this.metricOf(key);
      if (metric === before) continue;
      if (metric === DENY) this.sink.withdraw(key);
      else this.sink.announce(key, metric);
    }
  }

  private touch(key: RouteKey): void {
    if (!this.told.has(key)) this.told.set(key, this.metricOf(key));
  }

  private add({ key, metric }: Offer): void {
    this.touch(key);
    const held = this.offers.get(key);
    if (Array.isArray(held)) held.push(metric);
    else this.offers.set(key, held === undefined ? metric : [held, metric]);
  }

  private remove({ key, metric }: Offer): void {
    this.touch(key);
    const held = this.offers.get(key);
    if (Array.isArray(held) && held.length > 1) held.splice(held.indexOf(metric), 1);
    else this.offers.delete(key);
  }
}
