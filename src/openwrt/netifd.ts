import type { NetifdInterface } from '../homenet/inputs/netifd.ts';
import { Program } from '../host/program.ts';
import { Alarm, Backoff } from '../host/time.ts';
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
  private watchers: Program[] = [];
  private call: Call | undefined;
  private stale = false;
  private stopped = false;
  private readonly backoff: Backoff;
  private retrying = false;
  private readonly nextDump = new Alarm(() => void this.dump());
  private readonly attached = new Alarm(() => this.cue());
  private readonly nextRefresh = new Alarm(() => {
    if (!this.retrying) this.backoff.reset();
    this.refresh();
  });

  constructor(
    private readonly listener: NetifdListener,
    private readonly timing = TIMING,
  ) {
    this.backoff = new Backoff(timing.retry, timing.refresh);
    void this.dump();
    this.refresh();
  }

  /** Something may have changed: read again within `delay`. */
  cue(delay = GATHER): void {
    if (!this.stopped) this.nextDump.within(delay);
  }

  async stop(): Promise<void> {
    this.stopped = true;
    for (const alarm of [this.nextDump, this.attached, this.nextRefresh]) alarm.cancel();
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
      new Program(['ubus', 'subscribe', OBJECT], { onLine: () => this.cue() }),
      new Program(['ubus', 'listen', OBJECT, 'ubus.object.add'], { onLine: (line) => this.heard(line) }),
    ];
    this.watchers = watchers;
    for (const watcher of watchers)
      void watcher.ended.then(() => this.watchers === watchers && this.retrySoon());
    this.retrying = false;
    this.nextRefresh.after(this.timing.refresh);
    this.attached.after(ATTACH);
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
    this.nextRefresh.after(this.backoff.next());
  }
}
