import type { Datagram, ReceivedDatagram, RouteChange, RouterEvent } from '../../babel/io.ts';
import type { Router } from '../../babel/router.ts';
import { Alarm, monotonic } from '../../host/time.ts';
import type { RouteKey } from '../../ip/route-key.ts';
import { Outlet } from '../outlet.ts';
import { Inbox, queueBytesFor } from './inbox.ts';
import { machineMemory } from '../../linux/memory.ts';

/** How long the router may work through datagrams before sockets and timers get a turn. */
const SLICE = 4;
/** The host reads at most this many datagrams from a socket in one turn, so this many mean that more are waiting. */
const FULL_READ = 32;
/** How long the router may be kept waiting while sockets are emptied. */
const MAX_READING = 50;

/** Drives the router: one poll after each batch of inputs, and one timer for its deadline. */
export class Engine {
  readonly routeChanges = new Outlet<readonly RouteChange[]>();
  /** True when the seqno has changed, which must be saved before it is sent. */
  readonly memoryChanged = new Outlet<boolean>();
  readonly datagrams = new Outlet<Datagram>();
  readonly events = new Outlet<RouterEvent>();
  /** Keys whose routes or announcement may have changed. */
  readonly touched = new Outlet<RouteKey>();
  /** How many datagrams were read in a turn that left more in the socket. */
  readonly flooded = new Outlet<number>();

  private readonly inbox = new Inbox(queueBytesFor(machineMemory()));
  private readonly turn = new Alarm(() => this.work());
  // Sockets are read between the timer and the turn: after a pause, what neighbours sent meanwhile is seen
  // before they are judged to be silent.
  private readonly timer = new Alarm(() => this.wake());
  private readThisTurn = 0;
  private readingSince: number | undefined;
  private running = false;

  constructor(private readonly router: Pick<Router, 'receive' | 'announce' | 'withdraw' | 'poll'>) {}

  /** The router is not polled unasked before this. */
  start(): void {
    this.running = true;
    this.poll();
  }

  /** False when the datagram had to be dropped. */
  receive(datagram: ReceivedDatagram): boolean {
    this.readThisTurn++;
    this.wake();
    return this.inbox.add(datagram);
  }

  announce(key: RouteKey, metric: number): void {
    this.router.announce(key, metric, monotonic());
    this.touched.send(key);
    this.wake();
  }

  withdraw(key: RouteKey): void {
    this.router.withdraw(key, monotonic());
    this.touched.send(key);
    this.wake();
  }

  discardFrom(ifname: string): void {
    this.inbox.discard(ifname);
  }

  /** Polls when the inputs of this turn of the event loop are all in. */
  wake(): void {
    if (this.running) this.turn.soon();
  }

  /** Polls now, and sends the results out. */
  poll(): void {
    const { changes, memory, datagrams, events, touched, deadline } = this.router.poll(monotonic());
    if (changes.length > 0) this.routeChanges.send(changes);
    if (memory !== 'same') this.memoryChanged.send(memory === 'seqno');
    for (const datagram of datagrams) this.datagrams.send(datagram);
    for (const event of events) this.events.send(event);
    for (const key of touched) this.touched.send(key);
    if (this.running) this.timer.at(deadline);
  }

  halt(): void {
    this.running = false;
    this.turn.cancel();
    this.timer.cancel();
  }

  private work(): void {
    let now = monotonic();
    if (this.keepReading(now)) return this.wake();
    for (const end = now + SLICE; !this.inbox.empty && now < end; now = monotonic()) {
      this.inbox.takeRound((datagram) => this.router.receive(datagram, now));
    }
    this.poll();
    if (!this.inbox.empty) this.wake();
  }

  private keepReading(now: number): boolean {
    const more = this.readThisTurn >= FULL_READ;
    if (more) this.flooded.send(this.readThisTurn);
    this.readThisTurn = 0;
    this.readingSince ??= now;
    if (more && now - this.readingSince < MAX_READING) return true;
    this.readingSince = undefined;
    return false;
  }
}
