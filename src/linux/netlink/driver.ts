import { host } from '#host';
import type { KernelOperation, KernelSnapshot } from '../../fib/kernel-state.ts';
import type { NetlinkSocket } from '../../host/interface/sockets.ts';
import { monotonic, nextTurn } from '../../host/time.ts';
import type { Driver, EventSink } from '../driver.ts';
import { describeErrno } from '../errno.ts';
import type { KernelAnswer, KernelFailure, KernelQuery } from '../kernel.ts';
import { largestReceiveQueue } from '../proc.ts';
import { Flag, Message, NETLINK_ROUTE } from './codes.ts';
import { decodeAnswer, SnapshotBuilder } from './decode.ts';
import { Encoder } from './encode.ts';
import { Messages } from './message.ts';
import { NetlinkMonitor } from './monitor.ts';

/** The failures or echoes of one batch fit in a receive queue of Linux's default size. */
const BATCH = 128;
/** Where the queue has room, the kernel works through this many on one core while the router goes on on another. */
const LARGE_BATCH = 1024;
const QUEUE_FOR_LARGE_BATCH = 2 << 20;
/** How long a task keeps the event loop before it lets packets and timers in. */
const TURN_MS = 4;
const DUMPS = {
  links: Message.GetLink,
  addresses: Message.GetAddress,
  routes: Message.GetRoute,
  rules: Message.GetRule,
};
const DUMP_ATTEMPTS = 5;

export class NetlinkDriver implements Driver {
  readonly name = 'netlink';
  private readonly socket: NetlinkSocket;
  private readonly monitor: NetlinkMonitor;
  private readonly batchSize: number;
  private readonly encoder: Encoder;
  private sequence = 0;
  private turnEnds = 0;

  constructor(sink: EventSink) {
    this.socket = host.sockets.openNetlink(NETLINK_ROUTE);
    this.monitor = new NetlinkMonitor(sink);
    const large = this.socket.sendInBackground && largestReceiveQueue() >= QUEUE_FOR_LARGE_BATCH;
    this.batchSize = large ? LARGE_BATCH : BATCH;
    this.encoder = new Encoder(this.batchSize);
  }

  async apply(operations: readonly KernelOperation[]): Promise<KernelFailure[]> {
    const failures: KernelFailure[] = [];
    // Echoes are read while a large batch runs, and can be told for ours only once a reply has shown our port.
    const size = this.monitor.ownPort === undefined ? BATCH : this.batchSize;
    for (let start = 0; start < operations.length; start += size) {
      if (start === 0) this.beginTurn();
      else if (this.turnIsOver()) await this.yieldTurn();
      failures.push(...(await this.applyBatch(operations.slice(start, start + size))));
      this.monitor.drain();
    }
    return failures;
  }

  async dump(): Promise<KernelSnapshot> {
    this.beginTurn();
    for (let attempt = 1; ; attempt++) {
      const snapshot = new SnapshotBuilder();
      let whole = true;
      for (const [what, type] of Object.entries(DUMPS)) {
        const undisturbed = await this.list(type, snapshot).catch((error: Error) => {
          throw new Error(`the kernel refused to list its ${what}: ${error.message}`);
        });
        whole &&= undisturbed;
      }
      this.monitor.drain();
      if (whole || attempt === DUMP_ATTEMPTS) return snapshot;
    }
  }

  async lookup(query: KernelQuery): Promise<KernelAnswer> {
    this.encoder.lookup(query, this.reserve(1));
    this.socket.send(this.encoder.take());
    const reply = this.reply(this.sequence);
    return reply.type === Message.Error
      ? { type: 'refused', ...describeErrno(reply.errno) }
      : decodeAnswer(reply);
  }

  async close(): Promise<void> {
    this.monitor.close();
    this.socket.close();
  }

  private async applyBatch(batch: readonly KernelOperation[]): Promise<KernelFailure[]> {
    const first = this.reserve(batch.length);
    const last = this.sequence;
    batch.forEach((operation, index) =>
      this.encoder.operation(operation, first + index, first + index === last),
    );
    const failures: KernelFailure[] = [];
    try {
      if (batch.length > BATCH) await this.socket.sendInBackground?.(this.encoder.take());
      else this.socket.send(this.encoder.take());
      for (let answered = 0; answered !== last;) {
        const reply = this.reply(first);
        answered = reply.sequence;
        const operation = batch[answered - first] as KernelOperation;
        if (reply.errno !== 0) failures.push({ operation, ...describeErrno(reply.errno) });
      }
      return failures;
    } catch (error) {
      const message = `no answer from the kernel: ${(error as Error).message}`;
      return batch.map((operation) => ({ operation, code: undefined, message }));
    }
  }

  /** False if the kernel says that a change disturbed the listing. */
  private async list(type: Message, snapshot: SnapshotBuilder): Promise<boolean> {
    this.encoder.dump(type, this.reserve(1));
    this.socket.send(this.encoder.take());
    for (let whole = true; ;) {
      if (this.turnIsOver()) await this.yieldTurn();
      const message = this.reply(this.sequence);
      do {
        if (message.flags & Flag.DumpInterrupted) whole = false;
        if (message.type === Message.Done || message.type === Message.Error) return ended(message) && whole;
        snapshot.add(message);
      } while (message.next());
    }
  }

  /** The first message of the next datagram, passing over answers to requests that were given up. */
  private reply(oldest: number): Messages {
    for (;;) {
      const datagram = this.socket.receive();
      if (!datagram) throw new Error('a netlink reply is missing');
      const message = new Messages(datagram);
      if (!message.next() || message.sequence < oldest || message.sequence > this.sequence) continue;
      this.monitor.ownPort = message.port;
      return message;
    }
  }

  /** The first of so many new sequence numbers. */
  private reserve(count: number): number {
    if (this.sequence >= 2 ** 30) this.sequence = 0;
    this.sequence += count;
    return this.sequence - count + 1;
  }

  private beginTurn(): void {
    this.turnEnds = monotonic() + TURN_MS;
  }

  private turnIsOver(): boolean {
    return monotonic() > this.turnEnds;
  }

  private async yieldTurn(): Promise<void> {
    await nextTurn();
    this.beginTurn();
  }
}

/** Throws if the dump failed. A kernel built without policy routing has no rules to list. */
function ended(message: Messages): true {
  const { code, message: cause } = describeErrno(message.errno);
  if (message.errno === 0 || code === 'ENOTSUP' || code === 'EOPNOTSUPP') return true;
  throw new Error(cause);
}
