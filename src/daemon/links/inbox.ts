import type { ReceivedDatagram } from '../../babel/io.ts';

/** For each socket: room for a table of several hundred thousand routes that arrives in one burst. */
const MAX_QUEUED_BYTES = 16 * 1024 * 1024;
/** What a queued datagram costs beside its payload. */
const OVERHEAD_BYTES = 400;

export function queueBytesFor(machineMemory: number): number {
  return Math.min(MAX_QUEUED_BYTES, machineMemory / 64);
}

interface Queue {
  waiting: ReceivedDatagram[];
  /** Reversed, so that the next is last. */
  next: ReceivedDatagram[];
  bytes: number;
}

/**
 * Datagrams that have been read and wait for the router. The kernel's buffer may be small, so reading comes first.
 * Sockets take turns: a dump or a flood on one does not hold up the Hellos and Acknowledgments on another.
 */
export class Inbox {
  private readonly queues = new Map<string, Queue>();

  constructor(private readonly maxBytes = MAX_QUEUED_BYTES) {}

  get empty(): boolean {
    return this.queues.size === 0;
  }

  /** False when its socket's queue is full. */
  add(datagram: ReceivedDatagram): boolean {
    const socket = datagram.destination + datagram.ifname;
    const queue = this.queues.get(socket) ?? { waiting: [], next: [], bytes: 0 };
    if (queue.bytes + cost(datagram) > this.maxBytes) return false;
    queue.waiting.push(datagram);
    queue.bytes += cost(datagram);
    this.queues.set(socket, queue);
    return true;
  }

  /** Hands over one datagram from each socket that has any. */
  takeRound(receive: (datagram: ReceivedDatagram) => void): void {
    for (const [socket, queue] of this.queues) {
      if (queue.next.length === 0) queue.next = queue.waiting.splice(0).reverse();
      const datagram = queue.next.pop();
      if (!datagram) continue;
      queue.bytes -= cost(datagram);
      if (queue.bytes === 0) this.queues.delete(socket);
      receive(datagram);
    }
  }

  /** What was heard before a link went away must not be taken for news when it is back. */
  discard(ifname: string): void {
    for (const [socket, { next, waiting }] of this.queues) {
      if ((next[0] ?? waiting[0])?.ifname === ifname) this.queues.delete(socket);
    }
  }
}

function cost(datagram: ReceivedDatagram): number {
  return datagram.bytes.length + OVERHEAD_BYTES;
}
