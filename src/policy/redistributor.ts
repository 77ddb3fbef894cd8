import type { Config } from '../config/config.ts';
import { DENY } from '../config/schema/filter-action.ts';
import type { DeviceResolver } from '../config/interface-name.ts';
import type { KernelMirror } from '../fib/kernel-mirror.ts';
import type { KernelEvent } from '../fib/kernel-state.ts';
import type { RouteKey } from '../ip/route-key.ts';
import { Announcements, type AnnouncementSink } from './announcements.ts';
import {
  addressOffers,
  compileRedistribution,
  routeOffers,
  type Offer,
  type Redistribution,
} from './offer.ts';

/** Keeps what this router announces equal to what the kernel's state, the filters and Homenet call for. */
export class Redistributor {
  private chain: Redistribution | undefined;
  private readonly announcements: Announcements;
  /** By the key of the kernel's routes, which `src-prefix` may change. Routes that are not announced cost nothing. */
  private readonly ofRoutes = new Map<RouteKey, readonly Offer[]>();
  private ofAddresses: readonly Offer[] = [];
  /** As they were when the rules were last applied to everything. */
  private deviceNames = '';

  /** The sink is told of differences only, and of nothing before `configure`. */
  constructor(
    private readonly mirror: KernelMirror,
    sink: AnnouncementSink,
  ) {
    this.announcements = new Announcements(sink);
  }

  /** Costs little when neither the filters nor the devices that they name have changed. */
  configure(config: Config, resolve: DeviceResolver): void {
    const chain = compileRedistribution(config, resolve);
    if (JSON.stringify(chain) === JSON.stringify(this.chain)) return;
    this.chain = chain;
    this.offerAll(chain);
  }

  /** Homenet's keys come before the filters. The metric 65535 keeps a dead uplink's key from them too. */
  setHomenet(wanted: ReadonlyMap<RouteKey, number>): void {
    this.announcements.reserve(wanted);
  }

  /** The events only say where to look: the mirror has taken them already. */
  handle(events: readonly KernelEvent[]): void {
    const { chain } = this;
    if (!chain) return;
    const renamed =
      events.some(({ type }) => type === 'link') && this.namesThatMatter(chain) !== this.deviceNames;
    if (renamed) return this.offerAll(chain);
    for (const event of events) if (event.type === 'route') this.offerRoutes(chain, event.route.key);
    if (events.some(({ type }) => type === 'address')) this.offerAddresses(chain);
    this.announcements.flush();
  }

  /** Why a key is announced; undefined if it is not. */
  originOf(key: RouteKey): 'homenet' | 'address' | 'kernel' | undefined {
    if (this.announcements.metricOf(key) === DENY) return undefined;
    if (this.announcements.isReserved(key)) return 'homenet';
    return this.ofAddresses.some((offer) => offer.key === key) ? 'address' : 'kernel';
  }

  private namesThatMatter({ rules }: Redistribution): string {
    if (rules.every(({ device }) => device === undefined)) return '';
    return Array.from(this.mirror.links(), ({ ifindex, name }) => `${ifindex} ${name}`).join(' ');
  }

  private offerRoutes(chain: Redistribution, key: RouteKey): void {
    const offers = routeOffers(chain, this.mirror, key);
    this.announcements.exchange(this.ofRoutes.get(key) ?? [], offers);
    // A copy has no spare room, which would be most of an array of one.
    if (offers.length > 0) this.ofRoutes.set(key, offers.slice());
    else this.ofRoutes.delete(key);
  }

  private offerAddresses(chain: Redistribution): void {
    const offers = addressOffers(chain, this.mirror);
    this.announcements.exchange(this.ofAddresses, offers);
    this.ofAddresses = offers;
  }

  private offerAll(chain: Redistribution): void {
    this.deviceNames = this.namesThatMatter(chain);
    this.offerAddresses(chain);
    for (const key of this.ofRoutes.keys()) this.offerRoutes(chain, key);
    for (const table of chain.rules.length > 0 ? chain.tables : []) {
      for (const key of this.mirror.keysIn(table)) if (!this.ofRoutes.has(key)) this.offerRoutes(chain, key);
    }
    this.announcements.flush();
  }
}
