import type { RouteKey } from '../ip/route-key.ts';
import type { RouterId } from '../wire/router-id.ts';
import { INFINITY } from '../wire/tlv.ts';
import { Flooding } from './extras/descriptions/flooding.ts';
import { Restart, resumeIdentity } from './extras/restart.ts';
import { StickyDefaults } from './extras/sticky-defaults.ts';
import { summarise, viewNeighbours, viewRoutes } from './inspection.ts';
import type { Output, Primitives, ReceivedDatagram, RouterMemory } from './io.ts';
import { Link } from './link.ts';
import { RouteAcquisition } from './routes/acquisition.ts';
import { Expiry } from './routes/expiry.ts';
import { Selection } from './routes/selection.ts';
import { resendRequest } from './routes/seqno-requests.ts';
import type { InterfaceSpec, RouterSettings } from './settings.ts';
import { Node } from './tables/node.ts';
import { isLocal } from './tables/routes.ts';
import { retractHidden } from './updates/triggers.ts';
import type {
  Announcement,
  DescriptionView,
  NeighbourView,
  RejectedSender,
  RouteView,
  Summary,
} from './views.ts';

/** A poll this late means that the process was held up, and packets are waiting in its sockets. */
const STALL = 100;
/** The time given to read them, before anyone is blamed for silence. */
const CATCH_UP = 50;

export interface RouterOptions {
  readonly settings: RouterSettings;
  readonly primitives: Primitives;
  /** Without one, the remembered id; without that, a random one, whose routes nobody can find stale. */
  readonly routerId?: RouterId | undefined;
  readonly memory?: RouterMemory | undefined;
  /** An earlier process left its routes in the kernel, and the neighbours still use them. */
  readonly warm: boolean;
}

/** A Babel speaker. Hand it inputs and the time, then `poll` for what to do. It does no I/O. */
export class Router {
  private readonly node: Node;
  private readonly restart: Restart;
  private readonly defaults: StickyDefaults;
  private readonly selection: Selection;
  private readonly acquisition: RouteAcquisition;
  private readonly expiry: Expiry;
  private readonly flooding: Flooding;
  private links: readonly Link[] = [];
  /** What the last poll asked for. */
  private deadline = Infinity;
  private catchingUpUntil = -Infinity;

  constructor({ settings, primitives, routerId, memory, warm }: RouterOptions, now: number) {
    this.node = new Node(resumeIdentity(routerId, memory, primitives, now), settings, primitives, now);
    this.restart = new Restart(this.node, warm ? memory : undefined);
    this.defaults = new StickyDefaults(this.node, warm ? memory : undefined);
    this.selection = new Selection(this.node, this.defaults);
    this.acquisition = new RouteAcquisition(this.node, this.selection);
    this.expiry = new Expiry(this.node, this.selection);
    this.flooding = new Flooding(this.node);
  }

  configure(settings: RouterSettings, now: number): void {
    const node = this.at(now);
    const { policy, canInstallV4ViaV6 } = node.settings;
    if (settings.policy === policy && settings.canInstallV4ViaV6 === canInstallV4ViaV6) {
      node.settings = settings;
      return;
    }
    retractHidden(node, node.interfaces.all, () => (node.settings = settings));
    for (const link of this.links) link.neighbours.resynchronise();
    for (const destination of node.routes.destinations.values()) this.acquisition.refilter(destination);
  }

  /** Adds an interface, or changes it. With a new ifindex or link-local address it starts afresh. */
  setInterface(spec: InterfaceSpec, now: number): void {
    const node = this.at(now);
    const link = this.link(spec.name);
    if (link?.iface.spec.ifindex === spec.ifindex && link.iface.spec.linkLocal === spec.linkLocal)
      return link.change(spec);
    this.removeInterface(spec.name, now, false);
    const helloSeqno = this.restart.takeHelloSeqno(spec.name);
    this.links = [
      ...this.links,
      new Link(node, node.interfaces.add(spec), this.acquisition, this.flooding, helloSeqno),
    ];
  }

  /** `farewell`: the link still works, so its neighbours are told. */
  removeInterface(name: string, now: number, farewell: boolean): void {
    this.at(now);
    const link = this.link(name);
    if (farewell) link?.hellos.sayFarewell();
    link?.close();
    this.links = this.links.filter((other) => other !== link);
  }

  receive(datagram: ReceivedDatagram, now: number): void {
    this.at(now);
    this.link(datagram.ifname)?.receive(datagram);
  }

  /** Originates a route, in place of any learned for the same key. */
  announce(key: RouteKey, metric: number, now: number): void {
    this.selection.originate(this.at(now).routes.obtain(key), Math.min(metric, INFINITY));
  }

  withdraw(key: RouteKey, now: number): void {
    const destination = this.at(now).routes.destinations.get(key);
    if (destination) this.selection.originate(destination, INFINITY);
  }

  /** Replaces what this router tells the others about itself. */
  describe(body: Uint8Array, now: number): void {
    this.at(now);
    this.flooding.describe(body);
  }

  /** Retracts everything. Poll once more, and send what that gives. */
  stop(now: number): void {
    const { interfaces } = this.at(now);
    // With no interface left, no lost route is announced or held.
    for (const iface of interfaces.all) interfaces.remove(iface);
    for (const { iface } of this.links) this.removeInterface(iface.name, now, true);
  }

  /** Asks the neighbours for patience, before a restart that keeps the routes. Poll once more, and send. */
  suspend(now: number): void {
    this.at(now);
    for (const link of this.links) link.hellos.announceAbsence();
  }

  /** Call after any batch of inputs, and at the deadline that the last call gave. */
  poll(now: number): Output {
    const node = this.at(now);
    // A process that is always late must still run its timers, so two pauses never follow each other.
    if (now - this.deadline > STALL && this.deadline > this.catchingUpUntil)
      this.catchingUpUntil = now + CATCH_UP;
    const catchingUp = now < this.catchingUpUntil;
    let deadline = catchingUp ? Infinity : this.runTimers();
    for (const link of this.links) deadline = Math.min(deadline, link.send());
    const timersAt = Math.min(node.sweep.at, node.requests.timer.at, this.selection.timer.at);
    this.deadline = catchingUp ? this.catchingUpUntil : Math.min(deadline, timersAt);

    const touched = node.routes.touched.size > 0 ? [...node.routes.touched] : [];
    if (touched.length > 0) node.routes.touched.clear();
    const { datagrams, events, memory } = node.takeOutput();
    return {
      changes: this.selection.takeChanges(),
      datagrams,
      events,
      touched,
      memory,
      deadline: this.deadline,
    };
  }

  watchRoutes(on: boolean): void {
    this.node.routes.watched = on;
  }

  memory(): RouterMemory {
    const helloSeqnos = this.links.map(({ iface, hellos }) => [iface.name, hellos.seqno] as const);
    return { ...this.restart.remember(helloSeqnos), exits: this.defaults.remember() };
  }

  summary(): Summary {
    return summarise(this.node);
  }

  neighbours(): NeighbourView[] {
    return viewNeighbours(this.node, this.flooding);
  }

  /** The other routers'. */
  descriptions(): DescriptionView[] {
    return this.flooding.views();
  }

  rejectedSenders(now: number): RejectedSender[] {
    return this.links.flatMap(({ admission }) => admission.rejected.list(now));
  }

  /** May be read a little at a time, while the table changes. */
  *routes(): Iterable<RouteView> {
    for (const destination of this.node.routes.destinations.values()) yield* viewRoutes(destination);
  }

  routesFor(key: RouteKey): RouteView[] {
    const destination = this.node.routes.destinations.get(key);
    return destination ? viewRoutes(destination) : [];
  }

  /** Until then a plain default should stay with the router that has had it, whatever its metric says. */
  keptUntil(key: RouteKey): number {
    return this.defaults.keptUntil(key);
  }

  announcement(key: RouteKey): Announcement | undefined {
    const destination = this.node.routes.destinations.get(key);
    return destination && isLocal(destination) ? { key, metric: destination.localMetric } : undefined;
  }

  *announcements(): Iterable<Announcement> {
    for (const destination of this.node.routes.destinations.values()) {
      if (isLocal(destination)) yield { key: destination.key, metric: destination.localMetric };
    }
  }

  private at(now: number): Node {
    this.node.now = now;
    return this.node;
  }

  private link(ifname: string): Link | undefined {
    return this.links.find(({ iface }) => iface.name === ifname);
  }

  /** Returns when the links' next one is due. */
  private runTimers(): number {
    const { node } = this;
    this.expiry.runTimer();
    this.selection.runTimer();
    node.requests.forEachDue((pending) => resendRequest(node, pending));
    const probeRound = this.links.some(({ probing }) => probing.startsRound());
    const linksAt = this.links.reduce(
      (deadline, link) => Math.min(deadline, link.runTimers(probeRound)),
      Infinity,
    );
    return Math.min(linksAt, this.flooding.runTimers());
  }
}
