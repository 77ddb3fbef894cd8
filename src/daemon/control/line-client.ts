import { host } from '#host';
import type { Stream } from '../../host/interface/stream.ts';
import { concatBytes, NEWLINE, readChunks } from '../../host/streams.ts';
import { Alarm, every, nextTurn } from '../../host/time.ts';

const CHUNK_LENGTH = 32 * 1024;
/** How long a client may leave a reply unread. */
const STALL = 30_000;
const PARTING = 2000;

/** One connection: requests are lines, answered one at a time and in order. */
export class LineClient {
  private input: Uint8Array = new Uint8Array(0);
  private inputEnded = false;
  /** Pushes that arrived in the middle of a reply. */
  private held: string[] | undefined;
  private heldLength = 0;
  private readonly patience = new Alarm(() => this.stream.close(), 'background');

  constructor(
    private readonly stream: Stream,
    private readonly backlog: { limit(): number; exceeded(): void },
  ) {
    this.onClose(() => this.patience.cancel());
  }

  get open(): boolean {
    return this.stream.writable;
  }

  get behind(): boolean {
    return this.stream.unsent + this.heldLength > 0;
  }

  onClose(listener: () => void): void {
    void this.stream.closed.then(listener);
  }

  /** The next request. Nothing more is read meanwhile, so a client cannot queue work without bound. */
  async readLine(maxBytes: number, idle: number): Promise<{ line: string } | 'too-long' | 'ended'> {
    while (this.open) {
      const newline = this.input.indexOf(NEWLINE);
      const length = newline < 0 ? this.input.length : newline;
      if (length > maxBytes) return 'too-long';
      if (newline >= 0 || (this.inputEnded && length > 0)) {
        const line = host.decodeUtf8(this.input.subarray(0, length));
        this.input = this.input.subarray(length + 1);
        return { line };
      }
      if (this.inputEnded) break;
      // A client that vanishes is only closed.
      const more = await this.within(idle, this.stream.read()).catch(() => undefined);
      if (more) this.input = concatBytes([this.input, more]);
      else this.inputEnded = true;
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
    if (this.stream.unsent + this.heldLength > this.backlog.limit()) {
      // In this order, since the refusal is logged, and the log is news.
      this.stream.close();
      this.backlog.exceeded();
    } else if (this.held) {
      this.held.push(text);
      this.heldLength += text.length;
    } else {
      this.stream.write(text);
    }
  }

  /** Closing with a request unread, or still to come, could cost the client these last words; so it gets a moment. */
  end(lastWords = ''): void {
    if (!this.open) return;
    this.stream.write(lastWords);
    this.stream.end();
    // What it sends from now on is thrown away, which lets us see it close.
    void readChunks(this.stream, () => undefined);
    void this.within(STALL, this.stream.drained()).then(() => this.patience.after(PARTING));
  }

  /** End of input does not tell a half-close from a client that has gone. On a Unix socket, an empty write does. */
  lingerWhileOpen(): void {
    const probe = (): void => this.push('');
    this.onClose(every(1000, probe));
    probe();
  }

  private async write(text: string): Promise<void> {
    this.stream.write(text);
    if (this.stream.unsent > 0) await this.within(STALL, this.stream.drained());
    await nextTurn();
  }

  /** Closes the connection, which ends the wait, if the client takes longer than this; 0 is for ever. */
  private within<T>(timeout: number, wait: Promise<T>): Promise<T> {
    if (timeout > 0) this.patience.after(timeout);
    return wait.finally(() => this.patience.cancel());
  }
}
