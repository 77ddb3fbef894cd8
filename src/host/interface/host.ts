import type { Files } from './files.ts';
import type { Child, Process, SpawnOptions } from './processes.ts';
import type { Sockets } from './sockets.ts';

/**
 * All that sadrd asks of the machine and of the JavaScript engine. The build chooses the implementation:
 * `import { host } from '#host'`.
 *
 * A failed system call throws, or rejects with, an Error whose `code` is the errno's name, such as `ENOENT`.
 * No callback runs before the call that was given it has returned.
 */
export interface Host {
  readonly name: 'node' | 'quickjs';
  readonly files: Files;
  readonly sockets: Sockets;
  readonly process: Process;

  /** The program is looked for on PATH. One that cannot be run either throws, or ends with status 126 or 127. */
  spawn(command: readonly string[], options?: SpawnOptions): Child;

  /** Milliseconds of CLOCK_MONOTONIC, with their fraction. The date is `Date.now()`. */
  monotonic(): number;
  /** Calls back once, after at most 2^31 - 1 milliseconds. A `background` timer does not keep the process alive. */
  after(milliseconds: number, callback: () => void, background?: boolean): Cancel;
  /** A turn of the event loop runs the timers that are due, then reads the sockets, then makes these calls. */
  soon(callback: () => void): Cancel;

  /** Fit for keys and nonces. `Math.random()` serves for jitter. */
  randomBytes(length: number): Uint8Array;
  /** Each algorithm costs memory and start-up time, so it is loaded only when a key needs it. */
  loadMac(algorithm: 'hmac-sha256' | 'blake2s128'): Promise<Mac>;

  encodeUtf8(text: string): Uint8Array;
  /** Bytes that are not UTF-8 become U+FFFD. */
  decodeUtf8(bytes: Uint8Array): string;

  /** The name of an errno's number, which differs between architectures. */
  errnoName(errno: number): string | undefined;
  /** As `uname -r` prints it. */
  kernelRelease(): string;

  /** Lines for standard error. A reader that has stalled or gone loses lines: it never stalls us, nor fills our memory. */
  openLog(): Promise<LogOutput>;
  /** Lets the engine trade memory for speed, by the size of the route table and the work that it is told of. */
  tuneMemory(tableSize: () => number): MemoryTuning;
}

/** Harmless once the callback has run. */
export type Cancel = () => void;

export type Mac = (secret: Uint8Array, message: Uint8Array) => Uint8Array;

/** The line comes without its newline. */
export type LogOutput = (level: 'error' | 'warn' | 'info' | 'debug', line: string) => void;

export interface MemoryTuning {
  /** Routes that were changed or listed, here or in the kernel. */
  worked(count: number): void;
  /** Datagrams that came faster than one at a time. */
  backlog(count: number): void;
}
