import { readIfThere } from '../../host/files.ts';

/** Where the received and the sent packets stand, after the device's name. */
const RECEIVED = 1;
const SENT = 9;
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
      const colon = line.indexOf(':');
      const device = line.slice(0, colon).trim();
      if (!devices.includes(device)) continue;
      const columns = line
        .slice(colon + 1)
        .trim()
        .split(/ +/);
      const [received, sent, old] = [columns[RECEIVED], columns[SENT], before.get(device)];
      const oneWay = old && received === old.received && sent !== old.sent ? old.oneWay + 1 : 0;
      this.counts.set(device, { received, sent, oneWay });
    }
    return devices.filter((device) => this.counts.get(device)?.oneWay === ONE_WAY_AFTER);
  }
}
