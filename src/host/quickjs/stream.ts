import type { Stream } from '../interface/stream.ts';
import { systemError } from './errors.ts';
import { Watcher } from './loop.ts';
import { NO_ADDRESS } from './socket.ts';
import { constants, errnos, scratch, system } from './system.ts';
import { toBytes } from './utf8.ts';

const { EPOLLIN, EPOLLOUT } = constants;

/** A connected socket. It reads one chunk ahead, and so learns of the end of the input without being asked. */
export class SocketStream implements Stream {
  readonly closed: Promise<void>;
  unsent = 0;
  private readonly watcher: Watcher;
  private queue: Uint8Array[] = [];
  private unread: Uint8Array | undefined;
  private input: 'open' | 'ended' = 'open';
  private output: 'open' | 'ending' | 'ended' = 'open';
  private isClosed = false;
  private failure: Error | undefined;
  private wakeReader: (() => void) | undefined;
  private readonly awaitingDrain: (() => void)[] = [];
  private announceClosed: (() => void) | undefined;

  /** With `onConnected`, the socket is still connecting. */
  constructor(
    private readonly descriptor: number,
    private onConnected?: (error?: Error) => void,
  ) {
    this.closed = new Promise((resolve) => (this.announceClosed = resolve));
    this.watcher = new Watcher(descriptor, () => this.proceed());
    this.watch();
  }

  get writable(): boolean {
    return this.output === 'open' && !this.isClosed;
  }

  async read(): Promise<Uint8Array | undefined> {
    while (!this.unread && this.input === 'open' && !this.isClosed) {
      await new Promise<void>((resolve) => (this.wakeReader = resolve));
    }
    if (this.failure) throw this.failure;
    const chunk = this.unread;
    this.unread = undefined;
    this.watch();
    return chunk;
  }

  write(data: string | Uint8Array): void {
    if (!this.writable) return;
    const bytes = toBytes(data);
    this.unsent += bytes.length;
    if (this.queue.push(bytes) === 1) this.flush();
  }

  async drained(): Promise<void> {
    if (this.unsent > 0) await new Promise<void>((resolve) => this.awaitingDrain.push(resolve));
  }

  end(): void {
    if (!this.writable) return;
    this.output = 'ending';
    this.flush();
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    if (this.descriptor >= 0) this.watcher.close();
    this.queue = [];
    this.unsent = 0;
    this.unread = undefined;
    this.wakeReader?.();
    this.announceDrained();
    this.announceClosed?.();
  }

  fail(error: Error): void {
    this.failure = error;
    this.onConnected?.(error);
    this.close();
  }

  private proceed(): void {
    if (this.onConnected) {
      if (system.wouldBlock(this.descriptor)) return;
      const outcome = system.socketError(this.descriptor);
      if (outcome < 0) return this.fail(systemError(outcome, 'connect'));
      this.onConnected();
      this.onConnected = undefined;
    }
    if (!this.unread && this.input === 'open') this.fill();
    this.flush();
  }

  private fill(): void {
    const length = system.recvfrom(this.descriptor, scratch, NO_ADDRESS);
    if (length === -errnos.EAGAIN) return;
    if (length < 0) return this.fail(systemError(length, 'read'));
    if (length === 0) this.input = 'ended';
    else this.unread = scratch.slice(0, length);
    this.wakeReader?.();
  }

  private flush(): void {
    if (this.onConnected || this.isClosed) return;
    for (let bytes; (bytes = this.queue[0]); this.queue.shift()) {
      const sent = system.sendto(this.descriptor, bytes, NO_ADDRESS);
      if (sent === -errnos.EAGAIN) return this.watch();
      if (sent < 0) return this.fail(systemError(sent, 'write'));
      this.unsent -= sent;
      if (sent === bytes.length) continue;
      this.queue[0] = bytes.subarray(sent);
      return this.watch();
    }
    this.announceDrained();
    if (this.output === 'ending') {
      // This fails only if the peer has gone, which the input will show.
      system.shutdown(this.descriptor);
      this.output = 'ended';
    }
    if (this.input === 'ended' && this.output === 'ended') this.close();
    this.watch();
  }

  private announceDrained(): void {
    for (const resolve of this.awaitingDrain.splice(0)) resolve();
  }

  private watch(): void {
    if (this.isClosed || this.descriptor < 0) return;
    const reading = this.input === 'open' && !this.unread;
    const writing = this.queue.length > 0 || this.onConnected !== undefined;
    this.watcher.waitFor((reading ? EPOLLIN : 0) | (writing ? EPOLLOUT : 0));
  }
}
