import type { Datagram, Output, Primitives, RouterEvent } from '../io.ts';
import type { Limits, RouterSettings } from '../settings.ts';
import type { Counters } from '../views.ts';

/** A limit that has refused nothing for this long is reported afresh. */
const LIMIT_EPISODE = 60_000;

/** The router's side of the outside world: what it was handed, and what it has to hand back at the next poll. */
export class Context {
  readonly counters: Counters = {
    packetsReceived: 0,
    packetsSent: 0,
    bytesReceived: 0,
    bytesSent: 0,
    updatesReceived: 0,
    updatesSent: 0,
    seqnoRequestsSent: 0,
    tlvsIgnored: 0,
    martians: 0,
    routeChanges: 0,
    dropped: {
      malformed: 0,
      'not-link-local': 0,
      'wrong-port': 0,
      'no-mac': 0,
      'wrong-key': 0,
      'no-counter': 0,
      replay: 0,
    },
    refused: { neighbours: 0, routes: 0, sources: 0, pendingRequests: 0, sendQueue: 0 },
  };
  private readonly lastRefusal = new Map<keyof Limits, number>();
  private datagrams: Datagram[] = [];
  private events: RouterEvent[] = [];
  private memory: Output['memory'] = 'seqno';

  constructor(
    public settings: RouterSettings,
    readonly primitives: Primitives,
    /** The time of the input being handled. */
    public now: number,
  ) {}

  /** Shortens a period a little, so that routers do not fall into step, and an advertised bound still holds. */
  jittered(period: number): number {
    return period * (0.98 - 0.13 * this.primitives.random());
  }

  send(datagram: Datagram): void {
    this.datagrams.push(datagram);
    this.counters.packetsSent++;
    this.counters.bytesSent += datagram.bytes.length;
  }

  report(event: RouterEvent): void {
    this.events.push(event);
  }

  save(what: 'changed' | 'seqno'): void {
    if (this.memory !== 'seqno') this.memory = what;
  }

  /** Whether a table or queue of this size may grow. A refusal is counted and reported. */
  hasRoom(limit: keyof Limits, size: number): boolean {
    if (size < this.settings.limits[limit]) return true;
    this.refuse(limit);
    return false;
  }

  refuse(limit: keyof Limits): void {
    this.counters.refused[limit]++;
    if (this.now - (this.lastRefusal.get(limit) ?? -Infinity) > LIMIT_EPISODE)
      this.report({ type: 'limit', limit });
    this.lastRefusal.set(limit, this.now);
  }

  takeOutput(): Pick<Output, 'datagrams' | 'events' | 'memory'> {
    const { datagrams, events, memory } = this;
    this.datagrams = [];
    this.events = [];
    this.memory = 'same';
    return { datagrams, events, memory };
  }
}

/** One timer for many entries: it is due when the first of them is. */
export class Timer {
  at = Infinity;

  by(time: number): void {
    if (time < this.at) this.at = time;
  }

  /** True once, when it is due. Whoever then visits the entries sets it again. */
  expire(now: number): boolean {
    if (now < this.at) return false;
    this.at = Infinity;
    return true;
  }

  notBefore(time: number): void {
    if (time > this.at) this.at = time;
  }
}
