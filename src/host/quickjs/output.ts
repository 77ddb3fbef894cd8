import { systemError } from './errors.ts';
import { Watcher } from './loop.ts';
import { constants, errnos, system } from './system.ts';
import { encodeUtf8 } from './utf8.ts';

/** PIPE_BUF: a pipe that has room at all takes this much without making us wait. */
const PIECE = 4096;

interface Queued {
  bytes: Uint8Array;
  readonly done: ((error?: Error) => void) | undefined;
}

/** A standard stream. Other processes share its flags, so it cannot be made non-blocking: we ask before we write. */
class Output {
  /** Bytes in the queue. */
  unsent = 0;
  private readonly queue: Queued[] = [];
  private readonly watcher: Watcher;

  constructor(private readonly descriptor: number) {
    this.watcher = new Watcher(descriptor, () => this.flush());
  }

  /** `done` may be called at once. */
  write(text: string, done?: (error?: Error) => void): void {
    const bytes = encodeUtf8(text);
    this.unsent += bytes.length;
    if (this.queue.push({ bytes, done }) === 1) this.flush();
  }

  private flush(): void {
    for (let first; (first = this.queue[0]);) {
      const outcome = this.writeSome(first.bytes);
      if (outcome === -errnos.EAGAIN) break;
      const gone = outcome < 0 ? first.bytes.length : outcome;
      this.unsent -= gone;
      first.bytes = first.bytes.subarray(gone);
      if (first.bytes.length > 0) continue;
      this.queue.shift();
      first.done?.(outcome < 0 ? systemError(outcome, 'write') : undefined);
    }
    this.watcher.waitFor(this.queue.length > 0 ? constants.EPOLLOUT : 0);
  }

  private writeSome(bytes: Uint8Array): number {
    if (bytes.length === 0) return 0;
    return system.wouldBlock(this.descriptor)
      ? -errnos.EAGAIN
      : system.write(this.descriptor, bytes.subarray(0, PIECE));
  }
}

export const standardOutput = new Output(1);
export const standardError = new Output(2);
