import type { Socket } from 'node:net';
import { nextTurn } from '../../host/time.ts';

const CHUNK_LENGTH = 32 * 1024;
const NEWLINE = 0x0a;
/** How long a client may leave a reply unread. */
const STALL = 30_000;
const PARTING = 2000;

/** One connection: requests are lines, answered one at a time and in order. */
export class LineClient {
  private input: Buffer = Buffer.alloc(0);
  private inputEnded = false;
  private resume: (() => void) | undefined;
  /** Pushes that arrived in the middle of a reply. */
  private held: string[] | undefined;
  private heldLength = 0;

  constructor(
    private readonly socket: Socket,
    private readonly backlog: { limit(): number; exceeded(): void },
  ) {
    const signal = (): void => this.resume?.();
    socket.on('readable', signal).on('drain', signal).on('close', signal);
    socket.on('end', () => {
      this.inputEnded = true;
      signal();
    });
    socket.on('timeout', () => socket.destroy());
    // A client that vanishes is only closed.
    socket.on('error', () => undefined);
  }

  get open(): boolean {
    return this.socket.writable;
  }

  get behind(): boolean {
    return this.socket.writableNeedDrain || this.heldLength > 0;
  }

  onClose(listener: () => void): void {
    if (this.socket.destroyed) listener();
    else this.socket.once('close', listener);
  }

  /** The next request. Nothing more is read meanwhile, so a client cannot queue work without bound. */
  async readLine(maxBytes: number, idle: number): Promise<{ line: string } | 'too-long' | 'ended'> {
    while (this.open) {
      const newline = this.input.indexOf(NEWLINE);
      const length = newline < 0 ? this.input.length : newline;
      if (length > maxBytes) return 'too-long';
      if (newline >= 0 || (this.inputEnded && length > 0)) {
        const line = this.input.toString('utf8', 0, length);
        this.input = this.input.subarray(length + 1);
        return { line };
      }
      if (this.inputEnded) break;
      const more = this.socket.read() as Buffer | null;
      if (more) this.input = Buffer.concat([this.input, more]);
      else await this.activity(idle);
    }
    return 'ended';
  }

  /** Writes at the client's pace, letting the event loop run between chunks. */
  async reply(pieces: Iterable<string>): Promise<void> {
    const held = (this.held = []);
    let chunk = '';
    for (const piece of pieces) {
      chunk += piece;
      if (chunk.length < CHUNK_LENGTH) continue;
      await this.write(chunk);
      chunk = '';
      if (!this.open) return;
    }
    this.held = undefined;
    this.heldLength = 0;
    await this.write(chunk + held.join(''));
  }

  /** News that was not asked for. A client that falls too far behind is dropped. */
  push(text: string): void {
    if (!this.open) return;
    if (this.socket.writableLength + this.heldLength > this.backlog.limit()) {
      // In this order, since the refusal is logged, and the log is news.
      this.drop();
      this.backlog.exceeded();
    } else if (this.held) {
      this.held.push(text);
      this.heldLength += text.length;
    } else {
      this.socket.write(text);
    }
  }

  /** Closing with a request unread, or still to come, could cost the client these last words; so it gets a moment. */
  end(lastWords = ''): void {
    if (!this.open) return;
    // What it sends from now on is thrown away, which lets us see it close.
    this.socket.removeAllListeners('readable').resume();
    this.socket.setTimeout(STALL);
    this.socket.end(lastWords, () => {
      const timer = setTimeout(() => this.drop(), PARTING).unref();
      this.onClose(() => clearTimeout(timer));
    });
  }

  /** End of input does not tell a half-close from a client that has gone. On a Unix socket, an empty write does. */
  lingerWhileOpen(): void {
    const probe = (): void => this.push('');
    const timer = setInterval(probe, 1000).unref();
    this.onClose(() => clearInterval(timer));
    probe();
  }

  private drop(): void {
    this.socket.destroy();
  }

  private async write(text: string): Promise<void> {
    if (this.open) this.socket.write(text);
    while (this.open && this.socket.writableNeedDrain) await this.activity(STALL);
    await nextTurn();
  }

  private async activity(timeout: number): Promise<void> {
    this.socket.setTimeout(timeout);
    await new Promise<void>((resolve) => (this.resume = resolve));
    this.socket.setTimeout(0);
  }
}
