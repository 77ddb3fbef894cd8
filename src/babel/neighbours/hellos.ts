import { centiseconds, INFINITY, type Hello, type Ihu, type Tlv } from '../../wire/tlv.ts';
import { Backoff } from '../packets/backoff.ts';
import type { Sender } from '../packets/sender.ts';
import type { Context } from '../tables/context.ts';
import type { Interface, Neighbour } from '../tables/neighbours.ts';
import { timestampAt } from '../tables/round-trip.ts';
import { nextSeqno } from '../tables/seqno.ts';

const HELLOS_PER_IHU = 3;
const HELLOS_PER_SAVE = 4;
/** With these every one is saved, or the state would look too old to resume from. */
const SLOW_HELLOS = 30_000;
/** How long a restart may take on a slow router. */
const ABSENCE = 5000;
/** Peers count a link as up after two Hellos. */
export const FULL_GREETING = 2;
/** The most that an IHU takes, and all else in a Hello's packet. */
const IHU_LENGTH = 34;
const HELLO_AND_WILDCARDS_LENGTH = 34;
const RETRACT_ALL: Tlv = { type: 'retraction', key: undefined };
const REQUEST_ALL: Tlv = { type: 'route-request', key: undefined };

/** What one neighbour was last sent. */
class Sent {
  rxcost = INFINITY;
  hellosSinceIhu = 0;
  unicastSeqno = 0;
  nextUnicastAt = 0;
}

/** A router whose first Hello is still to come is heard all the same, and need not wait to use our routes. */
function rxcostToTell({ multicastHellos, unicastHellos, rxcost, iface }: Neighbour): number {
  return multicastHellos.length + unicastHellos.length === 0 ? iface.settings.rxcost : rxcost;
}

/** RFC 8966 §3.4.1 and §3.4.2: sends the Hellos and IHUs of one interface. */
export class Hellos {
  /** That of the next Multicast Hello. */
  seqno: number;
  private periodicAt = 0;
  private greetings = 0;
  private greetingAt = Infinity;
  private readonly backoff = new Backoff();
  private readonly sent = new WeakMap<Neighbour, Sent>();
  /** Send a wildcard retraction with the next Hello: neighbours may hold routes of ours that we know nothing of. */
  private disowning: boolean;
  private wantsDump = true;

  /** `resumed` is given when an earlier process spoke here and its neighbours should notice no break. */
  constructor(
    private readonly context: Context,
    private readonly iface: Interface,
    private readonly sender: Sender,
    resumed: number | undefined,
  ) {
    this.seqno = resumed ?? Math.floor(context.primitives.random() * 0x10000);
    this.disowning = resumed === undefined;
    // With keys, Hellos are dropped until we have answered a challenge, and two lost would take the link down.
    this.greet(resumed === undefined ? FULL_GREETING : 1);
  }

  /** Sends Hellos ahead of time, each with every IHU, as §3.4.1 allows, so that nobody waits for the timer. */
  greet(count: number): void {
    if (this.greetings === 0)
      this.greetingAt = Math.max(this.context.now + this.sender.jitter(), this.backoff.readyAt);
    this.greetings = Math.max(this.greetings, count);
  }

  /** Greets, with a wildcard request. */
  requestDump(count: number): void {
    this.wantsDump = true;
    this.greet(count);
  }

  restartTimers(): void {
    this.periodicAt = this.context.now;
    for (const neighbour of this.iface.neighbours.values()) this.sentTo(neighbour).nextUnicastAt = 0;
  }

  /** Retracts everything, twice, and promises a Hello at once so that neighbours soon see the link as dead. */
  sayFarewell(): void {
    for (const address of [...this.sender.everyone(), ...this.sender.everyone()])
      this.sender.send(address, [RETRACT_ALL]);
    this.sender.send(this.context.settings.group, [this.multicastHello(100)]);
  }

  announceAbsence(): void {
    const interval = this.iface.settings.helloInterval + ABSENCE;
    this.sender.send(this.context.settings.group, [this.multicastHello(interval)]);
    this.periodicAt = this.greetingAt = Infinity;
  }

  /** Sends what is due. Returns when the next one is. */
  send(): number {
    const { now, primitives } = this.context;
    const greeting = now >= this.greetingAt;
    if (greeting) {
      this.backoff.spend(this.iface.settings.helloInterval / 4, primitives.random(), now);
      this.greetingAt = --this.greetings > 0 ? this.backoff.readyAt : Infinity;
    }
    if (greeting || now >= this.periodicAt) this.sendMulticast(greeting);
    return Math.min(this.periodicAt, this.greetingAt, this.sendUnicast());
  }

  private sendMulticast(greeting: boolean): void {
    const { context, sender } = this;
    const { helloInterval, unicast, timestamps, rfc6126Compatible } = this.iface.settings;
    const opening = [...(this.disowning ? [RETRACT_ALL] : []), this.multicastHello(helloInterval)];
    const closing = this.wantsDump ? [REQUEST_ALL] : [];
    this.disowning = false;
    // babeld answers with an IHU, which says that it hears us only once it has had two Hellos.
    this.wantsDump &&= this.greetings > 0 && this.iface.neighbours.size === 0;
    this.periodicAt = context.now + context.jittered(helloInterval);
    // A seqno that falls back a little after a crash only shortens the neighbours' history (RFC 8966 A.1).
    if (greeting || this.seqno % HELLOS_PER_SAVE === 0 || helloInterval > SLOW_HELLOS)
      context.save('changed');

    const neighbours = [...this.iface.neighbours.values()];
    const due = neighbours.filter((neighbour) => this.isIhuDue(neighbour, greeting));
    if (!unicast) {
      const fitting = (sender.capacity() - HELLO_AND_WILDCARDS_LENGTH) / IHU_LENGTH;
      const ihus = due.map((neighbour, index) => this.ihu(neighbour, index + 1 <= fitting));
      return sender.send(context.settings.group, [...opening, ...ihus, ...closing]);
    }
    sender.send(context.settings.group, opening);
    const timed = timestamps && !rfc6126Compatible;
    for (const neighbour of neighbours) {
      const ihus = due.includes(neighbour) ? [this.ihu(neighbour, timed)] : [];
      const hellos = timed && ihus.length > 0 ? [this.unicastHello(neighbour, 0)] : [];
      sender.send(neighbour.address, [...hellos, ...ihus, ...closing]);
    }
  }

  private sendUnicast(): number {
    const { unicastHelloInterval, rfc6126Compatible } = this.iface.settings;
    let deadline = Infinity;
    if (unicastHelloInterval === 0 || rfc6126Compatible) return deadline;
    for (const neighbour of this.iface.neighbours.values()) {
      const sent = this.sentTo(neighbour);
      if (this.context.now >= sent.nextUnicastAt) {
        this.sender.send(neighbour.address, [this.unicastHello(neighbour, unicastHelloInterval)]);
        sent.nextUnicastAt = this.context.now + this.context.jittered(unicastHelloInterval);
      }
      deadline = Math.min(deadline, sent.nextUnicastAt);
    }
    return deadline;
  }

  private hello(unicast: boolean, seqno: number, interval: number): Hello {
    const timestamp = this.iface.settings.timestamps ? timestampAt(this.context.now) : undefined;
    return { type: 'hello', unicast, seqno, interval: centiseconds(interval), timestamp };
  }

  private multicastHello(interval: number): Hello {
    const hello = this.hello(false, this.seqno, interval);
    this.seqno = nextSeqno(this.seqno);
    return hello;
  }

  private unicastHello(neighbour: Neighbour, interval: number): Hello {
    const sent = this.sentTo(neighbour);
    sent.unicastSeqno = nextSeqno(sent.unicastSeqno);
    return this.hello(true, sent.unicastSeqno, interval);
  }

  /** RFC 8966 Appendix B: with every third Hello, or with each one on a lossy link. */
  private isIhuDue(neighbour: Neighbour, greeting: boolean): boolean {
    const { txcost, multicastHellos } = neighbour;
    const rxcost = rxcostToTell(neighbour);
    const sent = this.sentTo(neighbour);
    const { linkQuality, timestamps } = this.iface.settings;
    const lossy =
      multicastHellos.missedOfLast(16) > 0 || txcost === INFINITY || (linkQuality && txcost > rxcost);
    return (
      ++sent.hellosSinceIhu >= HELLOS_PER_IHU || greeting || timestamps || lossy || rxcost !== sent.rxcost
    );
  }

  /** `besideHello`: an echo means nothing without a timestamped Hello in the same packet. */
  private ihu(neighbour: Neighbour, besideHello: boolean): Ihu {
    const { helloInterval, timestamps } = this.iface.settings;
    const { address, roundTrip } = neighbour;
    const rxcost = rxcostToTell(neighbour);
    Object.assign(this.sentTo(neighbour), { rxcost, hellosSinceIhu: 0 });
    const echo = timestamps && besideHello ? roundTrip.echo : undefined;
    return { type: 'ihu', rxcost, interval: centiseconds(HELLOS_PER_IHU * helloInterval), address, echo };
  }

  private sentTo(neighbour: Neighbour): Sent {
    const sent = this.sent.get(neighbour) ?? new Sent();
    this.sent.set(neighbour, sent);
    return sent;
  }
}
