import type { NetifdInterface } from '../homenet/inputs/netifd.ts';
import { Tethered } from '../linux/tethered.ts';
import { parseDump } from './dump.ts';
import { callUbus, type Call } from './ubus.ts';

const OBJECT = 'network.interface';

export interface NetifdTiming {
  /** Between fresh starts of the watchers. They go deaf without a sign when ubusd restarts. */
  readonly refresh: number;
  /** Before the first retry after trouble; it doubles up to `refresh`. */
  readonly retry: number;
  readonly timeout: number;
}

const TIMING: NetifdTiming = { refresh: 30_000, retry: 1000, timeout: 5000 };
/** Gathers a burst of cues into one dump. */
const GATHER = 30;
/** For new watchers to attach, which they do not announce. */
const ATTACH = 200;

interface NetifdListener {
  now(): number;
  dumped(interfaces: NetifdInterface[]): void;
  failed(cause: string): void;
}

/**
 * Follows netifd. Its messages miss some changes and stop without warning, so they are only cues to read
 * the whole state again, as a timer and the kernel's events are.
 */
export class NetifdFollower {
  private watchers: Tethered[] = [];
  private call: Call | undefined;
  private stale = false;
  private stopped = false;
  private backoff: number;
  private retrying = false;
  private dumpAt = Infinity;
  private dumpTimer: NodeJS.Timeout | undefined;
  private attachTimer: NodeJS.Timeout | undefined;
  private refreshTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly listener: NetifdListener,
    private readonly timing = TIMING,
  ) {
    this.backoff = timing.retry;
    void this.dump();
    this.refresh();
  }

  /** Something may have changed: read again within `delay`. */
  cue(delay = GATHER): void {
    const dumpAt = this.listener.now() + delay;
    if (this.stopped || dumpAt >= this.dumpAt) return;
    this.dumpAt = dumpAt;
    clearTimeout(this.dumpTimer);
    this.dumpTimer = setTimeout(() => {
      this.dumpAt = Infinity;
      void this.dump();
    }, delay);
  }

  async stop(): Promise<void> {
    this.stopped = true;
    for (const timer of [this.dumpTimer, this.attachTimer, this.refreshTimer]) clearTimeout(timer);
    await Promise.all([this.call?.cancel(), ...this.watchers.map((watcher) => watcher.stop())]);
  }

  private async dump(): Promise<void> {
    this.stale = this.call !== undefined;
    if (this.stale) return;
    this.call = callUbus(OBJECT, 'dump', this.timing.timeout);
    const outcome = await this.call.reply
      .then((reply) => parseDump(reply, this.listener.now()))
      .catch((error: Error) => error);
    this.call = undefined;
    if (this.stopped) return;
    if (outcome instanceof Error) {
      this.listener.failed(outcome.message);
      this.retrySoon();
    } else this.listener.dumped(outcome);
    if (this.stale) this.cue();
  }

  private refresh(): void {
    if (this.stopped) return;
    for (const watcher of this.watchers) void watcher.stop();
    const watchers = [
      new Tethered(['ubus', 'subscribe', OBJECT], () => this.cue()),
      new Tethered(['ubus', 'listen', OBJECT, 'ubus.object.add'], (line) => this.heard(line)),
    ];
    this.watchers = watchers;
    for (const watcher of watchers)
      void watcher.ended.then(() => this.watchers === watchers && this.retrySoon());
    this.retrying = false;
    this.refreshAfter(this.timing.refresh, () => (this.backoff = this.timing.retry));
    clearTimeout(this.attachTimer);
    this.attachTimer = setTimeout(() => this.cue(), ATTACH);
  }

  private heard(line: string): void {
    if (!line.includes(`"${OBJECT}"`)) return;
    // netifd has restarted, and the subscription was to its predecessor.
    if (line.includes('"ubus.object.add"')) this.refresh();
    else this.cue();
  }

  private retrySoon(): void {
    if (this.retrying || this.stopped) return;
    this.retrying = true;
    this.refreshAfter(this.backoff, () => (this.backoff = Math.min(2 * this.backoff, this.timing.refresh)));
  }

  private refreshAfter(delay: number, adjustBackoff: () => void): void {
    clearTimeout(this.refreshTimer);
    this.refreshTimer = setTimeout(() => {
      adjustBackoff();
      this.refresh();
    }, delay);
  }
}
