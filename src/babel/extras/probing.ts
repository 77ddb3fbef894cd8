import type { Tlv } from '../../wire/tlv.ts';
import type { Interface, Neighbour } from '../tables/neighbours.ts';
import type { Node } from '../tables/node.ts';
import { BUSY_FOR, type Pacer } from './pacer.ts';
import { Probe } from './probe.ts';

/** If every router on a link probed every other, the probes would be a storm. */
const MAX_PROBED = 4;
/** For how many intervals signs of life may stand in for answers: the main neighbour in a crowd, and any other. */
const MAIN_TRUST = 3;
const TRUST = 16;
/** Any daemon now and then goes through its whole table without a pause, and the neighbour's is like ours. */
const TIME_PER_ROUTE = 0.02;
/** A packet with this many TLVs is part of a bulk of updates. */
const BULK_TLVS = 32;
/** babeld waits most of the interval before it answers, so it is given the shortest. */
const PROBE = { type: 'ack-request', opaque: 0, interval: 1 } as const;

function byImportance(a: Neighbour, b: Neighbour): number {
  // The address breaks ties, so that all routers on a link probe the same few.
  return (
    b.selectedDefaults - a.selectedDefaults ||
    b.selectedRoutes - a.selectedRoutes ||
    (a.address < b.address ? -1 : 1)
  );
}

/**
 * Chooses whom to probe on one interface, and when. On a crowded link, a router that is being probed sends
 * the group an empty packet in each interval, and is probed again only when that fails to come.
 */
export class Probing {
  private readonly probes = new Map<Neighbour, Probe>();
  /** The most important first. */
  private probed: readonly Neighbour[] = [];
  private someUnprobed = false;
  /** The version of the route table that they were chosen for. */
  private reviewed: number | undefined;
  private roundAt = Infinity;
  private lastHeard = 0;
  /** All who were probed fell silent together, which speaks for those who were not. */
  private linkQuiet = false;
  private keepaliveAt = 0;
  private keepaliveUntil = 0;

  constructor(
    private readonly node: Node,
    private readonly iface: Interface,
    private readonly pacer: Pacer,
    /** `isQuiet` has changed. */
    private readonly changed: (neighbour: Neighbour) => void,
  ) {}

  isQuiet(neighbour: Neighbour): boolean {
    return this.iface.settings.probeInterval > 0 && (this.linkQuiet || this.probeOf(neighbour).quiet);
  }

  /** Its Hellos have taken over, so it starts afresh. */
  acquit(neighbour: Neighbour): void {
    if (this.probeOf(neighbour).quiet) this.probes.set(neighbour, new Probe());
  }

  forget(neighbour: Neighbour): void {
    this.probes.delete(neighbour);
    this.review();
  }

  /** A neighbour's state has changed. */
  review(): void {
    this.reviewed = undefined;
  }

  /** Call before the packet's Hello is recorded. Its updates are only counted. */
  receive(neighbour: Neighbour, tlvs: readonly Tlv[], updates: number): void {
    const { now, primitives } = this.node;
    const { isCrowded, settings } = this.iface;
    const interval = settings.probeInterval;
    const probe = this.probeOf(neighbour);
    this.lastHeard = now;
    this.setLinkQuiet(false);
    if (isCrowded) probe.postpone(interval, neighbour === this.probed[0] ? MAIN_TRUST : TRUST, now);
    if (tlvs.length + updates >= BULK_TLVS) probe.busyUntil = now + BUSY_FOR;
    for (const tlv of tlvs) {
      if (tlv.type === 'ack') {
        probe.answered(interval, primitives.random(), now);
      } else if (tlv.type === 'ack-request' && isCrowded) {
        // Not at once: while routers start, they keep changing their minds on whom to probe.
        if (now >= this.keepaliveUntil) this.keepaliveAt = now + MAIN_TRUST * interval;
        this.keepaliveUntil = now + 2 * TRUST * interval;
      } else if (tlv.type === 'ack-request') {
        if (tlv.opaque === PROBE.opaque) probe.probedByNeighbour(interval, TRUST, now);
        this.roundAt = now;
      } else if (tlv.type === 'hello' && !tlv.unicast) {
        // A router about to restart puts its next Hello off by as long as that may take.
        const promised = neighbour.multicastHellos.interval;
        if (promised > 0 && tlv.interval * 10 > promised)
          probe.busyUntil = now + tlv.interval * 10 - promised;
      }
    }
  }

  /**
   * Waking up costs more than a packet, so a probe on any interface, ours or a neighbour's, takes along
   * those that are nearly due, and neighbouring routers fall into one round.
   */
  startsRound(): boolean {
    return this.node.now >= this.roundAt;
  }

  /** Queues the probes that are due, and returns when the next one is. */
  run(round: boolean): number {
    const { now } = this.node;
    const interval = this.iface.settings.probeInterval;
    this.roundAt = Infinity;
    if (interval === 0) return Infinity;
    if (this.reviewed !== this.node.routes.version) this.choose();
    for (const neighbour of this.probed) {
      const probe = this.probeOf(neighbour);
      if (now >= probe.deadline || (round && !this.iface.isCrowded && probe.isNearlyDue(interval, now))) {
        this.send(neighbour, probe);
        if (probe.quiet && this.someUnprobed && now - this.lastHeard > 1.25 * interval)
          this.setLinkQuiet(true);
      }
      this.roundAt = Math.min(this.roundAt, probe.deadline);
    }
    return this.reviewed === undefined ? now : this.roundAt;
  }

  /** Calls `send` when the empty packet is due. Returns when the next one is. */
  keepAlive(send: () => void): number {
    const { now } = this.node;
    if (now >= this.keepaliveUntil || this.iface.settings.unicast) return Infinity;
    if (now >= this.keepaliveAt) {
      this.keepaliveAt = now + this.node.jittered(this.iface.settings.probeInterval);
      // A router that hears nothing must not be taken for a working one.
      if (!this.linkQuiet) send();
    }
    return this.keepaliveAt;
  }

  private send(neighbour: Neighbour, probe: Probe): void {
    const { now, routes } = this.node;
    const busy = now < this.pacer.busyUntil || now < probe.busyUntil;
    probe.send(
      this.iface.settings.probeInterval,
      busy ? Infinity : routes.destinations.size * TIME_PER_ROUTE,
      now,
    );
    neighbour.signal(this.node, PROBE);
    if (probe.quiet && neighbour.state === 'up') this.changed(neighbour);
  }

  private setLinkQuiet(quiet: boolean): void {
    if (quiet === this.linkQuiet) return;
    this.linkQuiet = quiet;
    for (const neighbour of this.iface.neighbours.values()) this.changed(neighbour);
  }

  private probeOf(neighbour: Neighbour): Probe {
    let probe = this.probes.get(neighbour);
    if (!probe) this.probes.set(neighbour, (probe = new Probe()));
    return probe;
  }

  /** Those that carry defaults, then those that carry most routes; and the quiet ones, to see them recover. */
  private choose(): void {
    const all = [...this.probes.keys()];
    const carriers = all
      .filter(({ state, selectedRoutes }) => state === 'up' && selectedRoutes > 0)
      .sort(byImportance);
    this.probed = [...carriers.slice(0, MAX_PROBED), ...all.filter(({ state }) => state === 'quiet')];
    this.someUnprobed = carriers.length > MAX_PROBED;
    this.reviewed = this.node.routes.version;
    for (const [neighbour, probe] of this.probes) if (!this.probed.includes(neighbour)) probe.pause();
  }
}
