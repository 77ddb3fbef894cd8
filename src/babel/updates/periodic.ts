import { INFINITY, type Retraction } from '../../wire/tlv.ts';
import { Backoff } from '../packets/backoff.ts';
import type { Sender } from '../packets/sender.ts';
import { HOLD_FACTOR, type Interface } from '../tables/neighbours.ts';
import type { Node } from '../tables/node.ts';
import { isReachable, type Destination } from '../tables/routes.ts';
import { ACK_REQUEST_LENGTH, type Deliveries } from './acknowledgments.ts';
import { advertise, exportCost } from './advertisement.ts';

/** A dump that split horizon leaves empty still takes time, and must not delay Hellos and acknowledgments. */
const VISITS_PER_POLL = 10_000;

/** A walk of the table, over as many polls as it takes. */
interface Dump {
  readonly rest: Iterator<Destination, undefined>;
  /** The one to send next. */
  next: Destination | undefined;
  visited: number;
  readonly count: number;
}

/** RFC 8966 §3.7.1: full dumps on one interface, periodic and on request, with the rate limit of §3.8.1.1. */
export class PeriodicUpdates {
  private dump: Dump | undefined;
  private periodicAt = 0;
  /** How many destinations, from the table's start, a neighbour still needs to be sent. */
  private wanted = 0;
  private readonly backoff = new Backoff();

  constructor(
    private readonly node: Node,
    private readonly iface: Interface,
    private readonly sender: Sender,
    private readonly deliveries: Deliveries,
  ) {}

  /** Asks for a full dump. One under way counts: only the part that it has passed is sent again. */
  request(): void {
    this.wanted = Math.max(this.wanted, this.dump?.count === Infinity ? this.dump.visited : Infinity);
  }

  restartTimer(): void {
    this.periodicAt = this.node.now;
  }

  /** Sends what is due, as far as the pacer allows. Returns when to go on. */
  send(): number {
    const { now } = this.node;
    const { pacer } = this.sender;
    if (!this.dump && now >= this.nextDumpAt()) this.start();
    const stopAt = (this.dump?.visited ?? 0) + VISITS_PER_POLL;
    while (this.dump) {
      if (pacer.room(false, now) <= 0) return pacer.opensAt;
      if (this.dump.visited >= stopAt) return now;
      this.sendPacket(this.dump, stopAt);
      if (!this.dump.next) this.dump = undefined;
    }
    return this.nextDumpAt();
  }

  private nextDumpAt(): number {
    return Math.min(this.periodicAt, this.wanted > 0 ? this.backoff.readyAt : Infinity);
  }

  private start(): void {
    const { node } = this;
    const { updateInterval, helloInterval } = this.iface.settings;
    const count = node.now >= this.periodicAt ? Infinity : this.wanted;
    if (count === Infinity) this.periodicAt = node.now + node.jittered(updateInterval);
    const rest = node.routes.destinations.values();
    this.dump = { rest, next: rest.next().value, visited: 0, count };
    this.wanted = 0;
    this.backoff.spend(helloInterval / 2, node.primitives.random(), node.now);
  }

  /** Sends one packet, or none if a long stretch of the table has nothing for this interface. */
  private sendPacket(dump: Dump, stopAt: number): void {
    const { node, iface, sender } = this;
    const packet = sender.newPacket();
    const room = sender.capacity() - ACK_REQUEST_LENGTH;
    let count = 0;
    while (dump.next && dump.visited < stopAt) {
      const tlv = advertise(node, iface, dump.next, false) ?? this.recentRetraction(dump.next);
      if (tlv && !packet.add(tlv, room)) break;
      if (tlv) count++;
      dump.next = ++dump.visited < dump.count ? dump.rest.next().value : undefined;
    }
    if (count === 0) return;
    node.counters.updatesSent += count;
    const lastOfWindow = sender.pacer.room(false, node.now) === 1;
    this.deliveries.send(packet, lastOfWindow ? { keys: [], holds: [], copies: 0 } : undefined);
  }

  /** A neighbour that was away may have missed a retraction, so dumps repeat it while its route could live. */
  private recentRetraction(destination: Destination): Retraction | undefined {
    const { node, iface } = this;
    if (isReachable(destination) || node.now < node.sources.relearningUntil) return undefined;
    const { key } = destination;
    for (let source = destination.sources; source; source = source.next) {
      const recent = node.now - source.advertisedAt < HOLD_FACTOR * iface.settings.updateInterval;
      if (recent && exportCost(node, iface, key, source.routerId) !== INFINITY)
        return { type: 'retraction', key };
    }
    return undefined;
  }
}
