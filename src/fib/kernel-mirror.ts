import { isMartian } from '../ip/martians.ts';
import { keyDestination, type RouteKey } from '../ip/route-key.ts';
import { sameAction } from './entry.ts';
import type {
  KernelAddress,
  KernelEvent,
  KernelLink,
  KernelRoute,
  KernelRule,
  KernelSnapshot,
} from './kernel-state.ts';
import { ruleName } from './reconcile.ts';
import { SlotMap, type Slot } from './slot-map.ts';

export type MirrorEvent = Exclude<KernelEvent, { type: 'overrun' }>;

function addressName({ ifindex, length, address }: KernelAddress): string {
  return `${ifindex} ${length} ${address}`;
}

function sameRoute(a: KernelRoute, b: KernelRoute): boolean {
  return a.metric === b.metric && a.protocol === b.protocol && sameAction(a, b);
}

function sameFields<Item extends object>(a: Item, b: Item | undefined): boolean {
  return (
    b !== undefined && (Object.keys({ ...a, ...b }) as (keyof Item)[]).every((name) => a[name] === b[name])
  );
}

/** The kernel's links and addresses, and the routes and rules of other programs. */
export class KernelMirror {
  private readonly linksByIndex = new Map<number, KernelLink>();
  private readonly addressesByName = new Map<string, KernelAddress>();
  private readonly rulesByName = new Map<string, KernelRule>();
  /** Lowest metric first. The lists are replaced, never changed. */
  private routesBySlot = new SlotMap<readonly KernelRoute[]>();

  links(): Iterable<KernelLink> {
    return this.linksByIndex.values();
  }

  link(ifindex: number): KernelLink | undefined {
    return this.linksByIndex.get(ifindex);
  }

  linkNamed(name: string): KernelLink | undefined {
    return [...this.links()].find((link) => link.name === name);
  }

  addresses(ifindex?: number): KernelAddress[] {
    const all = [...this.addressesByName.values()];
    return ifindex === undefined ? all : all.filter((address) => address.ifindex === ifindex);
  }

  *routes(): Generator<KernelRoute> {
    for (const routes of this.routesBySlot.values()) yield* routes;
  }

  /** Lowest metric first; undefined rather than empty. */
  routesAt(slot: Slot): readonly KernelRoute[] | undefined {
    return this.routesBySlot.get(slot);
  }

  keysIn(table: number): Iterable<RouteKey> {
    return this.routesBySlot.inTable(table)?.keys() ?? [];
  }

  rules(): KernelRule[] {
    return [...this.rulesByName.values()];
  }

  usesTable(table: number): boolean {
    return (
      this.routesBySlot.inTable(table) !== undefined || this.rules().some((rule) => rule.table === table)
    );
  }

  snapshot(): KernelSnapshot {
    const links = [...this.links()];
    return { links, addresses: this.addresses(), routes: [...this.routes()], rules: this.rules() };
  }

  /**
   * Whether only a new reading can tell what the kernel holds after this event. It drops routes without a
   * word when their link or address goes, and reports a route that replaced another like one appended to it.
   */
  leavesDoubt(event: MirrorEvent): boolean {
    if (event.type === 'link') {
      return this.link(event.link.ifindex)?.up === true && !(event.present && event.link.up);
    }
    if (event.type === 'address') return !event.present;
    if (event.type === 'rule' || isMartian(keyDestination(event.route.key))) return false;
    return this.peersOf(event.route).some((route) => !sameRoute(route, event.route));
  }

  /** Records the event, and returns it with what it implies. */
  apply(event: MirrorEvent): MirrorEvent[] {
    if (event.type === 'route') return this.applyRoute(event.route, event.present);
    if (event.type === 'link') record(this.linksByIndex, event.link.ifindex, event.link, event.present);
    else if (event.type === 'rule') record(this.rulesByName, ruleName(event.rule), event.rule, event.present);
    else record(this.addressesByName, addressName(event.address), event.address, event.present);
    return [event];
  }

  /** Takes on a new reading and the events that came while it was made, and returns the differences. */
  replace(snapshot: KernelSnapshot, since: readonly MirrorEvent[] = []): MirrorEvent[] {
    const next = new KernelMirror();
    for (const link of snapshot.links) next.apply({ type: 'link', present: true, link });
    for (const address of snapshot.addresses) next.apply({ type: 'address', present: true, address });
    for (const rule of snapshot.rules) next.apply({ type: 'rule', present: true, rule });
    for (const route of snapshot.routes) next.store(route, [...(next.routesAt(route) ?? []), route]);
    for (const event of since) next.apply(event);

    // What went is told first, so that a link recreated under its old name ends up present.
    const events = [...this.surplusOver(next, false).reverse(), ...next.surplusOver(this, true)];
    for (const event of events) if (event.type !== 'route') this.apply(event);
    this.routesBySlot = next.routesBySlot;
    return events;
  }

  /** What the other lacks, and with `present` also the links and addresses that it has in another state. */
  private surplusOver(other: KernelMirror, present: boolean): MirrorEvent[] {
    const surplus = <Name, Item extends object>(ours: Map<Name, Item>, theirs: Map<Name, Item>): Item[] =>
      [...ours]
        .filter(([name, item]) => (present ? !sameFields(item, theirs.get(name)) : !theirs.has(name)))
        .map(([, item]) => item);
    const links = surplus(this.linksByIndex, other.linksByIndex);
    const addresses = surplus(this.addressesByName, other.addressesByName);
    const rules = surplus(this.rulesByName, other.rulesByName);
    const routes = [...this.routes()].filter((a) => !other.routesAt(a)?.some((b) => sameRoute(a, b)));
    return [
      ...links.map((link) => ({ type: 'link', present, link }) as const),
      ...addresses.map((address) => ({ type: 'address', present, address }) as const),
      ...rules.map((rule) => ({ type: 'rule', present, rule }) as const),
      ...routes.map((route) => ({ type: 'route', present, route }) as const),
    ];
  }

  private peersOf(route: KernelRoute): KernelRoute[] {
    return this.routesAt(route)?.filter((other) => other.metric === route.metric) ?? [];
  }

  /** A new route most likely replaced its peers, so it goes first until the next reading tells. */
  private applyRoute(route: KernelRoute, present: boolean): MirrorEvent[] {
    const routes = this.routesAt(route) ?? [];
    const others = routes.filter((other) => !sameRoute(other, route));
    if (present === others.length < routes.length) return [];
    this.store(route, present ? [route, ...others] : others);
    return [{ type: 'route', present, route }];
  }

  private store(slot: Slot, routes: KernelRoute[]): void {
    routes.sort((a, b) => a.metric - b.metric);
    if (routes.length === 0) this.routesBySlot.delete(slot);
    else this.routesBySlot.set(slot, routes);
  }
}

function record<Name, Item>(items: Map<Name, Item>, name: Name, item: Item, present: boolean): void {
  if (present) items.set(name, item);
  else items.delete(name);
}
