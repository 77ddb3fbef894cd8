import type { KernelOperation, KernelSnapshot } from '../../fib/kernel-state.ts';
import { formatAddress } from '../../ip/address.ts';
import { OVERRUN, type Driver, type EventSink } from '../driver.ts';
import { describeComplaint } from '../errno.ts';
import type { KernelAnswer, KernelFailure, KernelQuery } from '../kernel.ts';
import { OUTPUT_FLAGS, runIpForText } from './child.ts';
import { Devices } from './devices.ts';
import { readSnapshot } from './dump.ts';
import { Echoes } from './echoes.ts';
import { IpMonitor } from './monitor.ts';
import { parseAnswer } from './parse.ts';
import { IpWriter } from './writer.ts';

const INSTALL = 'install the package ip-tiny (OpenWrt) or iproute2 (elsewhere)';

/** Asked only after a failure, to keep a good start quick. */
async function diagnose(error: Error): Promise<Error> {
  const version = await runIpForText(['-Numeric', '-Version']).catch(() => undefined);
  if (!version) return new Error(`there is no 'ip' command; ${INSTALL}`);
  if (/BusyBox/.test(version.text + version.complaint)) {
    return new Error(`'ip' is BusyBox's, which has no source routes and cannot follow changes; ${INSTALL}`);
  }
  return /Numeric/.test(version.complaint)
    ? new Error("'ip' is too old; iproute2 5.3 or later is needed")
    : error;
}

/** The kernel by way of iproute2's `ip`, for systems that have no build of the netlink addon. */
class IpDriver implements Driver {
  readonly name = 'ip';
  /** As the monitor has heard of them: its lines can be read only by the names of their own time. */
  private readonly devices = new Devices();
  private readonly monitor: IpMonitor;
  private readonly writer: IpWriter;

  constructor(sink: EventSink) {
    const echoes = new Echoes();
    this.monitor = new IpMonitor(this.devices, echoes, sink);
    this.writer = new IpWriter(this.devices, echoes, () => sink([OVERRUN]));
  }

  async start(): Promise<void> {
    await this.monitor.listen();
    this.writer.warmUp();
  }

  dump(): Promise<KernelSnapshot> {
    return readSnapshot();
  }

  apply(operations: readonly KernelOperation[]): Promise<KernelFailure[]> {
    return this.writer.apply(operations);
  }

  async lookup({ destination, source, iif }: KernelQuery): Promise<KernelAnswer> {
    const { succeeded, complaint, text } = await runIpForText([
      ...[...OUTPUT_FLAGS, 'route', 'get', formatAddress(destination)],
      ...(source === undefined ? [] : ['from', formatAddress(source)]),
      ...(iif === undefined ? [] : ['iif', this.devices.wordFor(iif)]),
    ]);
    if (succeeded) return parseAnswer(text, this.devices);
    if (/^(RTNETLINK answers|Error):/.test(complaint))
      return { type: 'refused', ...describeComplaint(complaint) };
    throw new Error(`'ip route get' failed: ${complaint}`);
  }

  async close(): Promise<void> {
    await Promise.all([this.monitor.close(), this.writer.close()]);
  }
}

export async function openIpDriver(sink: EventSink): Promise<Driver> {
  const driver = new IpDriver(sink);
  try {
    await driver.start();
    return driver;
  } catch (error) {
    await driver.close();
    throw await diagnose(error as Error);
  }
}
