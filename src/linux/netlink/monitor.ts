import { host } from '#host';
import type { KernelEvent } from '../../fib/kernel-state.ts';
import type { NetlinkSocket } from '../../host/interface/sockets.ts';
import { Alarm } from '../../host/time.ts';
import { OVERRUN, RELISTEN_MS, type EventSink } from '../driver.ts';
import { releaseAtLeast } from '../release.ts';
import { Message, NETLINK_ROUTE } from './codes.ts';
import { decodeEvent } from './decode.ts';
import { Messages } from './message.ts';

/** Links; then addresses, routes and rules of IPv4 and of IPv6. */
const GROUPS = [1, 5, 7, 8, 9, 11, 19];
const NEXTHOP_GROUP = 32;
/** So that a storm of events cannot keep the process from its other work. */
const DATAGRAMS_A_TURN = 1000;

/** Hears the kernel's changes, and listens again when the socket has overrun. */
export class NetlinkMonitor {
  /** Changes to routes and rules that were asked for from this port are not reported. */
  ownPort: number | undefined;
  private socket: NetlinkSocket | undefined;
  private readonly retry = new Alarm(() => this.listenAgain());

  constructor(private readonly sink: EventSink) {
    try {
      this.listen();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Reports what is waiting, after the datagram that woke us, if any. */
  drain(first?: Uint8Array): void {
    const events: KernelEvent[] = [];
    if (first) this.decode(first, events);
    for (let count = 0, datagram; count < DATAGRAMS_A_TURN && (datagram = this.receive()); count++) {
      this.decode(datagram, events);
    }
    if (events.length > 0) this.sink(events);
  }

  close(): void {
    this.retry.cancel();
    this.socket?.close();
    this.socket = undefined;
  }

  private listen(): void {
    const socket = (this.socket = host.sockets.openNetlink(NETLINK_ROUTE));
    socket.listen(
      releaseAtLeast(5, 3) ? [...GROUPS, NEXTHOP_GROUP] : GROUPS,
      (datagram) => this.drain(datagram),
      () => this.socket === socket && this.lost(),
    );
  }

  private receive(): Uint8Array | undefined {
    try {
      return this.socket?.receive();
    } catch {
      this.lost();
      return undefined;
    }
  }

  private decode(datagram: Uint8Array, events: KernelEvent[]): void {
    const messages = new Messages(datagram);
    while (messages.next()) {
      if (messages.port === this.ownPort && messages.type >= Message.NewRoute) continue;
      const event = decodeEvent(messages);
      if (event) events.push(event);
    }
  }

  /** What still waits in the old socket is of no use, since everything will be read again. */
  private lost(delay = 0): void {
    this.close();
    this.retry.after(delay);
  }

  private listenAgain(): void {
    try {
      this.listen();
    } catch {
      return this.lost(RELISTEN_MS);
    }
    this.sink([OVERRUN]);
  }
}
