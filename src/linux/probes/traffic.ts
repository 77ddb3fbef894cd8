import { readIfThere } from '../../host/files.ts';

/** What follows a device's name: its received and its sent packets are picked out. */
const COUNTERS = / *\d+ +(\d+)(?: +\d+){7} +(\d+)/y;
/** Looks in a row. The answer to what was sent just before one look is missing only at the next. */
const ONE_WAY_AFTER = 2;

interface Counts {
  readonly received: string;
  readonly sent: string | undefined;
  readonly oneWay: number;
}

/** Goes straight to the row, since this is much of what an idle router does. */
function countersOf(device: string, table: string): readonly string[] {
  const label = `${device}:`;
  const padded = table.indexOf(` ${label}`);
  const start = padded >= 0 ? padded : table.indexOf(`\n${label}`);
  if (start < 0) return [];
  COUNTERS.lastIndex = start + 1 + label.length;
  return COUNTERS.exec(table) ?? [];
}

/** Finds the devices that keep sending and hear nothing, by the kernel's counters. */
export class TrafficWatch {
  private counts = new Map<string, Counts>();

  /** Gives those that have just been found so. */
  look(devices: readonly string[], table = readIfThere('/proc/net/dev') ?? ''): string[] {
    const before = this.counts;
    this.counts = new Map();
    for (const device of devices) {
      if (this.counts.has(device)) continue;
      const [, received, sent] = countersOf(device, table);
      if (received === undefined) continue;
      const old = before.get(device);
      const oneWay = old && received === old.received && sent !== old.sent ? old.oneWay + 1 : 0;
      this.counts.set(device, { received, sent, oneWay });
    }
    return devices.filter((device) => this.counts.get(device)?.oneWay === ONE_WAY_AFTER);
  }
}
