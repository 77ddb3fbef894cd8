import { INFINITY, type Tlv } from '../../wire/tlv.ts';
import type { Interface, Neighbour } from '../tables/neighbours.ts';
import type { Node } from '../tables/node.ts';
import { BUSY_FOR, type Pacer } from './pacer.ts';
import { Probe } from './probe.ts';

/** If every router on a crowded link probed every other, the probes would be a storm. */
const MAX_PROBED = 4;
/** Any daemon now and then goes through its whole table without a pause, and the neighbour's is like ours. */
const TIME_PER_ROUTE = 0.02;
/** A packet with this many TLVs is part of a bulk of updates. */
const BULK_TLVS = 32;
/** babeld waits most of the interval before it answers, so it is given the shortest. */
const REQUEST = { type: 'ack-request', opaque: 0, interval: 1 } as const;

/** Chooses whom to probe on one interface, and when. */
export class Probing {
  private readonly probes = new Map<Neighbour, Probe>();
  private roundAt = Infinity;

  constructor(
    private readonly node: Node,
    private readonly iface: Interface,
    private readonly pacer: Pacer,
    private readonly wentQuiet: (neighbour: Neighbour) => void,
  ) {}

  isQuiet(neighbour: Neighbour): boolean {
    return this.probes.get(neighbour)?.quiet ?? false;
  }

  /** Its Hellos have taken over, so it starts afresh. */
  acquit(neighbour: Neighbour): void {
    if (this.isQuiet(neighbour)) this.probes.set(neighbour, new Probe());
  }

  forget(neighbour: Neighbour): void {
    this.probes.delete(neighbour);
  }

  receive(neighbour: Neighbour, tlvs: readonly Tlv[]): void {
    const { now, primitives } = this.node;
    const probe = this.probeOf(neighbour);
    if (tlvs.length >= BULK_TLVS) probe.busyUntil = now + BUSY_FOR;
    for (const { type } of tlvs) {
      if (type === 'ack') probe.answered(this.iface.settings.probeInterval, primitives.random(), now);
      if (type === 'ack-request') this.roundAt = now;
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
    const chosen = this.worthProbing();
    this.roundAt = Infinity;
    for (const [neighbour, probe] of this.probes) {
      if (!chosen.includes(neighbour)) {
        probe.pause();
        continue;
      }
      if (now >= probe.deadline || (round && probe.isNearlyDue(interval, now))) {
        const busy = now < this.pacer.busyUntil || now < probe.busyUntil;
        probe.send(interval, busy ? Infinity : this.node.routes.destinations.size * TIME_PER_ROUTE, now);
        neighbour.signals.push(REQUEST);
        if (probe.quiet && neighbour.state === 'up') this.wentQuiet(neighbour);
      }
      this.roundAt = Math.min(this.roundAt, probe.deadline);
    }
    return this.roundAt;
  }

  private probeOf(neighbour: Neighbour): Probe {
    const probe = this.probes.get(neighbour) ?? new Probe();
    this.probes.set(neighbour, probe);
    return probe;
  }

  /** Those that carry defaults, then those that carry most routes; and the quiet ones, to see them recover. */
  private worthProbing(): Neighbour[] {
    if (this.iface.settings.probeInterval === 0) return [];
    const reachable = [...this.iface.neighbours.values()].filter(({ cost }) => cost !== INFINITY);
    const carriers = reachable
      .filter(({ state, selectedRoutes }) => state === 'up' && selectedRoutes > 0)
      .sort((a, b) => b.selectedDefaults - a.selectedDefaults || b.selectedRoutes - a.selectedRoutes);
    return [...carriers.slice(0, MAX_PROBED), ...reachable.filter(({ state }) => state === 'quiet')];
  }
}
