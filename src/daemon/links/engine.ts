import type { Output, ReceivedDatagram } from '../../babel/io.ts';
import type { Router } from '../../babel/router.ts';
import { monotonic } from '../../host/time.ts';
import { Inbox } from './inbox.ts';

/** How long the router may work through datagrams before sockets and timers get a turn. */
const SLICE = 4;
/** libuv reads at most this many datagrams from a socket in one turn, so this many mean that more are waiting. */
const FULL_READ = 32;
/** How long the router may be kept waiting while sockets are emptied. */
const MAX_READING = 50;
const MAX_TIMER = 60_000;

/** Drives the router: one poll after each batch of inputs, and one timer for its deadline. */
export class Engine {
  private readonly inbox = new Inbox();
  private turn: NodeJS.Immediate | undefined;
  private timer: NodeJS.Timeout | undefined;
  private timerDue = Infinity;
  private readThisTurn = 0;
  private readingSince: number | undefined;
  private halted = false;

  constructor(
    private readonly router: Pick<Router, 'receive' | 'poll'>,
    private readonly act: (output: Output) => void,
    /** Told how many datagrams were read in a turn that left more in the socket. */
    private readonly flooded?: (count: number) => void,
  ) {}

  /** False when the datagram had to be dropped. */
  receive(datagram: ReceivedDatagram): boolean {
    this.readThisTurn++;
    this.wake();
    return this.inbox.add(datagram);
  }

  discardFrom(ifname: string): void {
    this.inbox.discard(ifname);
  }

  /** Polls when the inputs of this turn of the event loop are all in. */
  wake(): void {
    if (!this.halted) this.turn ??= setImmediate(this.work);
  }

  /** Polls now, and acts on the result. */
  poll(): Output {
    const output = this.router.poll(monotonic());
    this.act(output);
    if (!this.halted) this.setTimer(output.deadline);
    return output;
  }

  halt(): void {
    this.halted = true;
    clearImmediate(this.turn);
    clearTimeout(this.timer);
  }

  private readonly work = (): void => {
    this.turn = undefined;
    let now = monotonic();
    if (this.keepReading(now)) return this.wake();
    for (const end = now + SLICE; !this.inbox.empty && now < end; now = monotonic()) {
      this.inbox.takeRound((datagram) => this.router.receive(datagram, now));
    }
    this.poll();
    if (!this.inbox.empty) this.wake();
  };

  private keepReading(now: number): boolean {
    const more = this.readThisTurn >= FULL_READ;
    if (more) this.flooded?.(this.readThisTurn);
    this.readThisTurn = 0;
    this.readingSince ??= now;
    if (more && now - this.readingSince < MAX_READING) return true;
    this.readingSince = undefined;
    return false;
  }

  private setTimer(deadline: number): void {
    if (deadline === this.timerDue) return;
    clearTimeout(this.timer);
    this.timerDue = deadline;
    this.timer = setTimeout(this.expire, Math.min(Math.ceil(deadline - monotonic()), MAX_TIMER));
  }

  // Sockets are read between timers and immediates: after a pause, what neighbours sent meanwhile is seen
  // before they are judged to be silent.
  private readonly expire = (): void => {
    this.timerDue = NaN;
    this.wake();
  };
}
