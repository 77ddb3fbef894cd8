import type { MemoryTuning } from '../interface/host.ts';
import { load } from './modules.ts';

/** This much work within a window is a burst; a window without one ends it. */
const BURST = 200;
const WINDOW = 2000;
/** Refreshing a table of this size is worth the optimiser's 3 MiB. */
const LARGE_TABLE = 1000;
const TIDY_INTERVAL = 60_000;

interface V8 {
  setFlags(flags: string): void;
  collect(): void;
}

/**
 * V8's defaults suit a server: it spends memory freely for speed, and is slow to give it back. That is right while
 * a table loads, and wrong for the months in between. So each burst of work, start-up included, runs at full speed
 * and ends with one compacting collection and frugal settings.
 */
export class V8Tuning implements MemoryTuning {
  private v8: V8 | undefined;
  private frugal = false;
  private large = false;
  private work = 0;
  private windowStart = 0;
  private readonly timer = setTimeout(() => this.settle(), WINDOW).unref();
  /** Where the user has ruled on the optimiser, turning it on could even be fatal. */
  private readonly mayOptimise = !/jitless|lite.mode|no.opt|no.turbofan/.test(
    `${process.execArgv} ${process.env.NODE_OPTIONS}`,
  );

  constructor(private readonly tableSize: () => number) {
    setInterval(() => this.keepTidy(), TIDY_INTERVAL).unref();
  }

  worked(count: number): void {
    if (count === 0) return;
    const now = process.uptime() * 1000;
    if (now - this.windowStart > WINDOW) [this.windowStart, this.work] = [now, 0];
    this.work += count;
    if (this.work < BURST) return;
    this.work = 0;
    this.timer.refresh();
    this.v8 ??= loadV8();
    if (!this.frugal) return;
    this.frugal = false;
    this.v8.setFlags('--no-optimize-for-size');
    this.optimise(true);
  }

  /** A large table's refresh is routine, and leaves nothing to tidy. */
  backlog(count: number): void {
    if (!this.large) this.worked(count);
  }

  private settle(): void {
    this.v8 ??= loadV8();
    this.frugal = true;
    this.v8.setFlags('--optimize-for-size');
    this.weighTable();
    this.v8.collect();
  }

  /** Children, clients and reloads leave garbage that V8 would let lie. A small heap is collected in a blink. */
  private keepTidy(): void {
    if (!this.frugal) return;
    this.weighTable();
    if (!this.large) this.v8?.collect();
  }

  private weighTable(): void {
    this.large = this.tableSize() >= LARGE_TABLE;
    this.optimise(this.large);
  }

  private optimise(on: boolean): void {
    if (this.mayOptimise) this.v8?.setFlags(on ? '--opt' : '--no-opt');
  }
}

/** Not at start-up: once a flag has changed, Node's own modules load without their code cache. */
function loadV8(): V8 {
  const { setFlagsFromString } = load('node:v8') as typeof import('node:v8');
  const { runInNewContext } = load('node:vm') as typeof import('node:vm');
  // A table that loads is nearly all survivors, for which the young generation would grow to 32 MiB with no gain.
  setFlagsFromString('--expose-gc --semi-space-growth-factor=1');
  return {
    setFlags: setFlagsFromString,
    collect: runInNewContext('globalThis.gc ?? (() => {})') as () => void,
  };
}
