import { DENY } from '../config/filter-action.ts';
import type { RouteKey } from '../ip/route-key.ts';
import type { Offer } from './offer.ts';

export interface AnnouncementSink {
  announce(key: RouteKey, metric: number): void;
  withdraw(key: RouteKey): void;
}

/** Several offers may be for one key: the lowest metric is announced, unless the key is reserved. */
export class Announcements {
  /** Nearly every key has one offer, which is held without an array. */
  private offers = new Map<RouteKey, number | number[]>();
  private reserved: ReadonlyMap<RouteKey, number> = new Map();

  constructor(private readonly sink: AnnouncementSink) {}

  isReserved(key: RouteKey): boolean {
    return this.reserved.has(key);
  }

  /** DENY when the key is not announced. */
  metricOf(key: RouteKey): number {
    return this.reserved.get(key) ?? lowest(this.offers.get(key));
  }

  /** In one step, so that a route that only changes is never withdrawn in between. */
  exchange(removed: Offer | undefined, added: Offer | undefined): void {
    if (removed?.key === added?.key && removed?.metric === added?.metric) return;
    const keys = [...new Set([added?.key, removed?.key])].filter((key) => key !== undefined);
    const before = keys.map((key) => this.metricOf(key));
    if (removed) this.remove(removed);
    if (added) this.add(added);
    keys.forEach((key, index) => this.tell(key, before[index] ?? DENY));
  }

  replaceAll(offers: Iterable<Offer | undefined>): void {
    const before = this.offers;
    this.offers = new Map();
    for (const offer of offers) if (offer) this.add(offer);
    for (const key of this.offers.keys())
      if (!this.reserved.has(key)) this.tell(key, lowest(before.get(key)));
    for (const key of before.keys())
      if (!this.offers.has(key) && !this.reserved.has(key)) this.sink.withdraw(key);
  }

  /** These keys have these metrics whatever is offered; DENY keeps a key from being announced. */
  reserve(wanted: ReadonlyMap<RouteKey, number>): void {
    const before = new Map(
      [...wanted.keys(), ...this.reserved.keys()].map((key) => [key, this.metricOf(key)]),
    );
    this.reserved = new Map(wanted);
    for (const [key, metric] of before) this.tell(key, metric);
  }

  private add({ key, metric }: Offer): void {
    const held = this.offers.get(key);
    if (Array.isArray(held)) held.push(metric);
    else this.offers.set(key, held === undefined ? metric : [held, metric]);
  }

  private remove({ key, metric }: Offer): void {
    const held = this.offers.get(key);
    if (Array.isArray(held) && held.length > 1) held.splice(held.indexOf(metric), 1);
    else this.offers.delete(key);
  }

  private tell(key: RouteKey, before: number): void {
    const metric = this.metricOf(key);
    if (metric === before) return;
    if (metric === DENY) this.sink.withdraw(key);
    else this.sink.announce(key, metric);
  }
}

function lowest(held: number | number[] | undefined): number {
  return Array.isArray(held) ? held.reduce((a, b) => Math.min(a, b)) : (held ?? DENY);
}
