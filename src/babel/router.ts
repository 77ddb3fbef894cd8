import type { RouteKey } from '../ip/route-key.ts';
import { routerIdFromBytes, type RouterId } from '../wire/router-id.ts';
import { INFINITY } from '../wire/tlv.ts';
import { summarise, viewNeighbours, viewRoutes } from './inspection.ts';
import { addInterface, changeInterface, changeSettings, removeInterface, sayFarewell } from './interfaces.ts';
import type { Output, Primitives, ReceivedDatagram, RouterMemory } from './io.ts';
import { remember, restoreSources } from './memory.ts';
import { Node, sweepBy } from './node.ts';
import { poll } from './poll.ts';
import { receive } from './reception.ts';
import { isLocal, type Destination } from './route-table.ts';
import { select } from './selection.ts';
import type { InterfaceSpec, RouterSettings } from './settings.ts';
import { SOURCE_GC_TIME } from './source-table.ts';
import type { Announcement, NeighbourView, RejectedSender, RouteView, Summary } from './views.ts';

/** Long enough for any neighbour with default timers to send a Hello, an IHU and its routes. */
const RELEARNING_TIME = 20_000;

export interface RouterOptions {
  readonly settings: RouterSettings;
  readonly primitives: Primitives;
  /** Without one, the remembered id; without that, a random one, whose routes nobody can find stale. */
  readonly routerId?: RouterId | undefined;
  readonly memory?: RouterMemory | undefined;
  /** An earlier process left its routes in the kernel, and the neighbours still use them. */
  readonly warm: boolean;
}

function randomRouterId(primitives: Primitives): RouterId {
  return routerIdFromBytes(primitives.randomBytes(8)) ?? randomRouterId(primitives);
}

/** A Babel speaker. Hand it inputs and the time, then `poll` for what to do. It does no I/O. */
export class Router {
  private readonly node: Node;
  /** Those of the earlier process, until each interface takes its own. */
  private readonly helloSeqnos = new Map<string, number>();

  constructor({ settings, primitives, routerId: configured, memory, warm }: RouterOptions, now: number) {
    const routerId = configured ?? memory?.routerId ?? randomRouterId(primitives);
    const remembered = memory?.routerId === routerId ? memory.seqno : undefined;
    const node = new Node(
      settings,
      primitives,
      routerId,
      remembered ?? Math.floor(primitives.random() * 0x10000),
      now,
    );
    this.node = node;
    if (configured !== undefined && remembered === undefined)
      node.guess = { seqno: node.seqno, until: now + SOURCE_GC_TIME };
    if (!memory || !warm) return;
    restoreSources(node, memory);
    node.relearningUntil = now + RELEARNING_TIME;
    this.helloSeqnos = new Map(Object.entries(memory.helloSeqnos));
  }

  configure(settings: RouterSettings, now: number): void {
    changeSettings(this.at(now), settings);
  }

  /** Adds an interface, or changes it. With a new ifindex or link-local address it starts afresh. */
  setInterface(spec: InterfaceSpec, now: number): void {
    const node = this.at(now);
    const iface = node.interfaces.get(spec.name);
    if (iface?.spec.ifindex === spec.ifindex && iface.spec.linkLocal === spec.linkLocal)
      return changeInterface(node, iface, spec);
    if (iface) removeInterface(node, iface);
    addInterface(node, spec, now < node.relearningUntil ? this.helloSeqnos.get(spec.name) : undefined);
    this.helloSeqnos.delete(spec.name);
  }

  /** `farewell`: the link still works, so its neighbours are told. */
  removeInterface(name: string, now: number, farewell: boolean): void {
    const node = this.at(now);
    const iface = node.interfaces.get(name);
    if (!iface) return;
    if (farewell) sayFarewell(node, iface);
    removeInterface(node, iface);
  }

  receive(datagram: ReceivedDatagram, now: number): void {
    receive(this.at(now), datagram);
  }

  /** Originates a route, in place of any learned for the same key. */
  announce(key: RouteKey, metric: number, now: number): void {
    this.setLocalMetric(this.at(now).table.obtain(key), Math.min(metric, INFINITY));
  }

  withdraw(key: RouteKey, now: number): void {
    const destination = this.at(now).table.destinations.get(key);
    if (destination) this.setLocalMetric(destination, INFINITY);
  }

  /** Retracts everything. Poll once more, and send what that gives. */
  stop(now: number): void {
    const node = this.at(now);
    const interfaces = [...node.interfaces.values()];
    for (const iface of interfaces) sayFarewell(node, iface);
    // With no interface left, no lost route is announced or held.
    node.interfaces.clear();
    for (const iface of interfaces) removeInterface(node, iface);
  }

  /** Call after any batch of inputs, and at the deadline that the last call gave. */
  poll(now: number): Output {
    return poll(this.at(now));
  }

  watchRoutes(on: boolean): void {
    this.node.touched = on ? (this.node.touched ?? new Set()) : undefined;
  }

  memory(): RouterMemory {
    return remember(this.node, this.node.now < this.node.relearningUntil ? this.helloSeqnos : new Map());
  }

  summary(): Summary {
    return summarise(this.node);
  }

  neighbours(): NeighbourView[] {
    return viewNeighbours(this.node);
  }

  rejectedSenders(now: number): RejectedSender[] {
    return this.node.rejectedSenders.list(now);
  }

  /** May be read a little at a time, while the table changes. */
  *routes(): Iterable<RouteView> {
    for (const destination of this.node.table.destinations.values()) yield* viewRoutes(destination);
  }

  routesFor(key: RouteKey): RouteView[] {
    const destination = this.node.table.destinations.get(key);
    return destination ? viewRoutes(destination) : [];
  }

  announcement(key: RouteKey): Announcement | undefined {
    const destination = this.node.table.destinations.get(key);
    return destination && isLocal(destination) ? { key, metric: destination.localMetric } : undefined;
  }

  *announcements(): Iterable<Announcement> {
    for (const destination of this.node.table.destinations.values()) {
      if (isLocal(destination)) yield { key: destination.key, metric: destination.localMetric };
    }
  }

  private at(now: number): Node {
    this.node.now = now;
    return this.node;
  }

  private setLocalMetric(destination: Destination, metric: number): void {
    const { node } = this;
    node.localCount += Number(metric !== INFINITY) - Number(isLocal(destination));
    destination.localMetric = metric;
    if (metric === INFINITY) sweepBy(node, node.now + SOURCE_GC_TIME);
    select(node, destination);
  }
}
