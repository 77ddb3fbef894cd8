// The event loop. A turn runs the timers that are due, then the descriptors that are ready, then `soon`'s calls.

import type { Cancel } from '../interface/host.ts';
import { check } from './errors.ts';
import { constants, errnos, system } from './system.ts';
import { encodeUtf8 } from './utf8.ts';

const { EPOLL_CTL_ADD, EPOLL_CTL_DEL, EPOLL_CTL_MOD } = constants;

interface Timer {
  readonly due: number;
  readonly callback: () => void;
  readonly background: boolean;
}

const epoll = check(system.epollCreate(), 'epoll_create');
const ready = new Int32Array(2 * 32);
const watchers = new Map<number, Watcher>();
/** The last is due first. */
const timers: Timer[] = [];
let soonCalls: { callback: (() => void) | undefined }[] = [];
const unhandledRejections = new Map<object, unknown>();
/** The timers and watchers that keep the process alive. */
let holders = 0;

let onFatal = (error: unknown): void => {
  system.write(2, encodeUtf8(`${error instanceof Error ? error.stack : String(error)}\n`));
  system.exit(1);
};

export function setFatalHandler(handler: (error: unknown) => void): void {
  onFatal = handler;
}

/** Calls back for as long as a descriptor is ready for what it waits for, or has failed. */
export class Watcher {
  private events = 0;

  constructor(
    private readonly descriptor: number,
    readonly onReady: (events: number) => void,
    private readonly kind?: 'background',
  ) {}

  /** EPOLLIN, EPOLLOUT, both or none. It must be none before the descriptor is closed. */
  waitFor(events: number): void {
    if (events === this.events) return;
    const operation = events === 0 ? EPOLL_CTL_DEL : this.events === 0 ? EPOLL_CTL_ADD : EPOLL_CTL_MOD;
    check(system.epollControl(epoll, operation, this.descriptor, events), 'epoll_ctl');
    if (this.kind !== 'background') holders += Math.sign(events) - Math.sign(this.events);
    if (events === 0) watchers.delete(this.descriptor);
    else watchers.set(this.descriptor, this);
    this.events = events;
  }

  /** Closes the descriptor too. */
  close(): void {
    this.waitFor(0);
    system.close(this.descriptor);
  }
}

export function after(milliseconds: number, callback: () => void, background = false): Cancel {
  const timer = { due: system.monotonic() + milliseconds, callback, background };
  let place = timers.length;
  while (place > 0 && (timers[place - 1] as Timer).due <= timer.due) place--;
  timers.splice(place, 0, timer);
  if (!background) holders++;
  return () => removeTimer(timer);
}

function removeTimer(timer: Timer): void {
  const place = timers.lastIndexOf(timer);
  if (place < 0) return;
  timers.splice(place, 1);
  if (!timer.background) holders--;
}

export function soon(callback: () => void): Cancel {
  const entry: (typeof soonCalls)[number] = { callback };
  soonCalls.push(entry);
  return () => (entry.callback = undefined);
}

function reportFatal(error: unknown): void {
  // Unlike V8's, this engine's stack leaves out the message.
  if (error instanceof Error) error.stack = `${String(error)}\n${error.stack}`;
  onFatal(error);
}

/** Makes one callback, and then all that it has resolved. */
function call(callback: (events: number) => void, events = 0): void {
  try {
    callback(events);
  } catch (error) {
    reportFatal(error);
  }
  system.runJobs();
  if (unhandledRejections.size === 0) return;
  for (const [promise, reason] of unhandledRejections) {
    unhandledRejections.delete(promise);
    reportFatal(reason);
    system.runJobs();
  }
}

function runTimers(): void {
  const now = system.monotonic();
  for (let timer; (timer = timers[timers.length - 1]) && timer.due <= now;) {
    removeTimer(timer);
    call(timer.callback);
  }
}

function longestWait(): number {
  if (soonCalls.length > 0 || holders === 0) return 0;
  const next = timers[timers.length - 1];
  return next ? Math.max(0, Math.ceil(next.due - system.monotonic())) : -1;
}

function runWatchers(): void {
  const count = system.epollWait(epoll, ready, longestWait());
  if (count !== -errnos.EINTR) check(count, 'epoll_wait');
  // A descriptor may have been closed and its number reused since, so a watcher must bear a false alarm.
  for (let index = 0; index < count; index++) {
    const watcher = watchers.get(ready[2 * index] as number);
    if (watcher) call(watcher.onReady, ready[2 * index + 1]);
  }
}

function runSoonCalls(): void {
  if (soonCalls.length === 0) return;
  const entries = soonCalls;
  soonCalls = [];
  for (const entry of entries) if (entry.callback) call(entry.callback);
}

system.trackRejections((promise, reason, handled) => {
  if (handled) unhandledRejections.delete(promise);
  else unhandledRejections.set(promise, reason);
});

/** The build calls this once the entry point has run. */
export function runLoop(): never {
  call(() => undefined);
  while (holders > 0 || soonCalls.length > 0) {
    runTimers();
    runWatchers();
    runSoonCalls();
  }
  return system.exit(0);
}
