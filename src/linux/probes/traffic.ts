import { readIfThere } from '../../host/files.ts';

/** A device's name, and its received and sent packets. */
const ROW = /^ *(\S+): *\d+ +(\d+)(?: +\d+){7} +(\d+)/;
/** Looks in a row. The answer to what was sent just before one look is missing only at the next. */
const ONE_WAY_AFTER = 2;

interface Counts {
  readonly received: string | undefined;
  readonly sent: string | undefined;
  readonly oneWay: number;
}

/** Finds the devices that keep sending and hear nothing, by the kernel's counters. */
export class TrafficWatch {
  private counts = new Map<string, Counts>();

  /** Gives those that have just been found so. */
  look(devices: readonly string[], table = readIfThere('/proc/net/dev') ?? ''): string[] {
    const before = this.counts;
    this.counts = new Map();
    for (const line of table.split('\n')) {
      if (!devices.some((device) => line.includes(device))) continue;
      const [, device = '', received, sent] = ROW.exec(line) ?? [];
      const old = before.get(device);
      const oneWay = old && received === old.received && sent !== old.sent ? old.oneWay + 1 : 0;
      this.counts.set(device, { received, sent, oneWay });
    }
    return devices.filter((device) => this.counts.get(device)?.oneWay === ONE_WAY_AFTER);
  }
}
