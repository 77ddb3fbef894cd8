import type { KernelEvent, KernelLink } from '../../fib/kernel-state.ts';
import { Alarm, monotonic } from '../../host/time.ts';
import { OVERRUN, RELISTEN_MS, type EventSink } from '../driver.ts';
import type { Devices } from './devices.ts';
import { readLinks } from './dump.ts';
import type { Echoes } from './echoes.ts';
import { MonitorProcess } from './monitor-process.ts';
import { parseEvent } from './parse.ts';

const WORTH_A_READ = 50;
const GATHER_MS = 0.5;

/**
 * `ip monitor` writes each line by itself, and waking for each echo of a large batch takes longer than the batch.
 * This blocks, since a paused stream goes on reading.
 */
function letLinesGather(): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, GATHER_MS);
}

/** Turns `ip monitor`'s lines into events, and starts another whenever that one cannot be trusted. */
export class IpMonitor {
  private run: MonitorProcess | undefined;
  /** Lines that came before the devices' names were known. */
  private early: string[] | undefined;
  private readonly retry = new Alarm(() => this.listenAgain());
  private lastRestart = -Infinity;
  private closed = false;

  constructor(
    private readonly devices: Devices,
    private readonly echoes: Echoes,
    private readonly sink: EventSink,
  ) {}

  async listen(): Promise<void> {
    const early: string[] = (this.early = []);
    let ended = false;
    const run = (this.run = new MonitorProcess(
      (lines) => (this.early ? early.push(...lines) : this.heard(lines)),
      () => (this.early ? (ended = true) : this.restart()),
    ));
    try {
      await run.listening();
      await readLinks(this.devices);
    } catch (error) {
      await run.stop();
      throw error;
    }
    this.early = undefined;
    this.echoes.forget();
    if (ended) this.restart();
    else this.heard(early);
  }

  async close(): Promise<void> {
    this.closed = true;
    this.retry.cancel();
    await this.run?.stop();
  }

  private restart(): void {
    if (this.closed || this.retry.isSet) return;
    void this.run?.stop();
    this.retry.at(this.lastRestart + RELISTEN_MS);
  }

  private listenAgain(): void {
    this.lastRestart = monotonic();
    this.listen().then(
      () => this.sink([OVERRUN]),
      () => this.restart(),
    );
  }

  private heard(lines: readonly string[]): void {
    const events: KernelEvent[] = [];
    for (const line of lines) {
      const event = this.echoes.isOwnRouteLine(line) ? undefined : this.understand(line);
      if (event) events.push(event);
    }
    if (events.length > 0) this.sink(events);
    else if (lines.length < WORTH_A_READ && this.echoes.outstanding >= WORTH_A_READ) letLinesGather();
  }

  private understand(line: string): KernelEvent | undefined {
    let event;
    try {
      event = parseEvent(line, this.devices);
    } catch {
      // A new monitor has the right names, and the dump that follows does not depend on reading text.
      this.restart();
      return undefined;
    }
    if (event?.type === 'link') this.follow(event.link, event.present);
    if (event?.type === 'route' && !event.present && this.echoes.isOwnDeletion(event.route)) return undefined;
    if (event && 'rule' in event && this.echoes.isOwnRuleChange(event.rule, event.present)) return undefined;
    return event?.type === 'rule-of-either-family' ? OVERRUN : event;
  }

  private follow(link: KernelLink, present: boolean): void {
    // After a device is renamed, `ip monitor` goes on printing its routes with the old name.
    if (link.name !== (this.devices.nameOf(link.ifindex) ?? link.name)) this.restart();
    if (present) this.devices.add(link);
    else this.devices.remove(link.ifindex);
  }
}
