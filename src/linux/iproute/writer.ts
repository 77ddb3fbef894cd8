import type { KernelOperation } from '../../fib/kernel-state.ts';
import { Alarm } from '../../host/time.ts';
import { prefixFamily } from '../../ip/prefix.ts';
import { describeComplaint } from '../errno.ts';
import type { KernelFailure } from '../kernel.ts';
import { largestReceiveQueue } from '../proc.ts';
import { IpBatch } from './batch.ts';
import type { Devices } from './devices.ts';
import type { Echoes } from './echoes.ts';
import { formatOperation } from './format.ts';

const GROUP = 100;
/** What an echo takes of the monitor's receive queue. */
const ECHO_BYTES = 700;
/** More echoes than this on their way would hold up the news of a link. */
const MOST_ECHOES = 2000;
/** Groups written ahead, so that `ip` does not wait for us. */
const PIPELINE = 10;
const IDLE_MS = 2000;
/** A child that has grown beyond this is replaced. Each start holds up a large batch, so it gets more room. */
const BUSY_KIB = 16_384;
const IDLE_KIB = 768;

/** A line of a batch cannot choose its family, and only rules do not take it from their addresses. */
function needsIpv6Flag(operation: KernelOperation): boolean {
  return 'rule' in operation && prefixFamily(operation.rule.source) === 6;
}

function deviceOf(operation: KernelOperation): number | undefined {
  return 'rule' in operation
    ? undefined
    : ('route' in operation ? operation.route : operation.address).ifindex;
}

/** Carries out operations in order, through `ip -batch` children that it starts as they are needed. */
export class IpWriter {
  /** With one more group, the echoes that fit in the monitor's queue. */
  private readonly echoWindow = Math.max(
    0,
    Math.min(largestReceiveQueue() / ECHO_BYTES, MOST_ECHOES) - GROUP,
  );
  private main: IpBatch | undefined;
  /** For IPv6 rules, which are rare: it ends when idle. */
  private ipv6: IpBatch | undefined;
  private readonly idle = new Alarm(() => this.tidy());
  /** `ip` remembers the index of every name that it has met, even when a new device takes the name. */
  private readonly remembered = new Map<string, number>();

  constructor(
    private readonly devices: Devices,
    private readonly echoes: Echoes,
    private readonly onDeath: () => void,
  ) {}

  /** So that the first failover does not wait for a program to start. */
  warmUp(): void {
    try {
      this.batch(false);
    } catch {
      // The next operation tries again, and reports the cause.
    }
  }

  async apply(operations: readonly KernelOperation[]): Promise<KernelFailure[]> {
    this.idle.cancel();
    const results: Promise<KernelFailure[]>[] = [];
    for (let start = 0, previous = false; start < operations.length;) {
      const ipv6 = needsIpv6Flag(operations[start] as KernelOperation);
      const group = operations.slice(start, start + GROUP);
      const other = group.findIndex((operation) => needsIpv6Flag(operation) !== ipv6);
      if (other > 0) group.length = other;
      await this.echoes.fallTo(this.echoWindow);
      await results.at(-PIPELINE);
      if (ipv6 !== previous) await results.at(-1);
      if (this.ipv6?.isWornOut(BUSY_KIB)) await this.retireIpv6();
      if (this.main?.isWornOut(BUSY_KIB) || this.misleads(group)) await this.replaceMain();
      results.push(this.send(group, ipv6));
      start += group.length;
      previous = ipv6;
    }
    const failures = (await Promise.all(results)).flat();
    this.idle.after(IDLE_MS);
    return failures;
  }

  async close(): Promise<void> {
    this.idle.cancel();
    await Promise.all([this.retireMain(), this.retireIpv6()]);
  }

  private tidy(): void {
    void this.retireIpv6();
    if (this.main?.isWornOut(IDLE_KIB)) void this.replaceMain();
  }

  /** The new child starts while the old one finishes. */
  private replaceMain(): Promise<void> {
    const retired = this.retireMain();
    this.warmUp();
    return retired;
  }

  private misleads(group: readonly KernelOperation[]): boolean {
    const stale = (ifindex: number | undefined): boolean =>
      ifindex !== undefined && (this.remembered.get(this.devices.wordFor(ifindex)) ?? ifindex) !== ifindex;
    return [...new Set(group.map(deviceOf))].some(stale);
  }

  private async send(group: readonly KernelOperation[], ipv6: boolean): Promise<KernelFailure[]> {
    for (const operation of group) this.echoes.expect(operation);
    let failures: KernelFailure[];
    try {
      const batch = this.batch(ipv6);
      const lines = group.map((operation) => formatOperation(operation, (ifindex) => this.wordFor(ifindex)));
      failures = Array.from(await batch.run(lines), ([index, complaint]) => ({
        operation: group[index] as KernelOperation,
        ...describeComplaint(complaint),
      }));
    } catch (error) {
      failures = group.map((operation) => ({
        operation,
        code: undefined,
        message: (error as Error).message,
      }));
    }
    for (const { operation } of failures) this.echoes.failed(operation);
    return failures;
  }

  private wordFor(ifindex: number): string {
    const word = this.devices.wordFor(ifindex);
    this.remembered.set(word, ifindex);
    return word;
  }

  private batch(ipv6: boolean): IpBatch {
    const role = ipv6 ? 'ipv6' : 'main';
    if (this[role]) return this[role];
    const batch = (this[role] = new IpBatch(ipv6 ? ['-6'] : []));
    void batch.exited.then(() => {
      if (this[role] !== batch) return;
      this[role] = undefined;
      this.onDeath();
    });
    return batch;
  }

  private async retireMain(): Promise<void> {
    const { main } = this;
    this.main = undefined;
    this.remembered.clear();
    await main?.close();
  }

  private async retireIpv6(): Promise<void> {
    const { ipv6 } = this;
    this.ipv6 = undefined;
    await ipv6?.close();
  }
}
