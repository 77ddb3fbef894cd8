import type { UplinkReport } from '../../src/report/uplinks.ts';

interface Reading {
  readonly at: number;
  readonly receivedBytes: number;
  readonly sentBytes: number;
}

/** Any sooner, and the rate would be mostly noise. */
const SHORTEST_INTERVAL_MS = 1000;

function scaled(value: number, unit: string): string {
  const power = Math.max(0, Math.min(4, Math.floor(Math.log10(value || 1) / 3)));
  const figure = value / 1000 ** power;
  return `${figure.toFixed(power > 0 && figure < 100 ? 1 : 0)}\u00a0${['', 'k', 'M', 'G', 'T'][power]}${unit}`;
}

function bothWays(received: number, sent: number, unit: string): string {
  return `↓\u00a0${scaled(received, unit)}  ↑\u00a0${scaled(sent, unit)}`;
}

/** Works out each uplink's rate from the counters of two reports. */
export class TrafficMeter {
  private readonly last = new Map<string, Reading & { rate?: string }>();

  read({ name, traffic }: UplinkReport): { rate?: string; total: string } | undefined {
    if (!traffic) return undefined;
    const reading = { ...traffic, at: performance.now() };
    const before = this.last.get(name);
    if (!before || reading.at - before.at >= SHORTEST_INTERVAL_MS)
      this.last.set(name, { ...reading, rate: before && rateBetween(before, reading) });
    return {
      rate: this.last.get(name)?.rate,
      total: bothWays(traffic.receivedBytes, traffic.sentBytes, 'B'),
    };
  }
}

/** Undefined when the counters have started again, as they do with each PPP session. */
function rateBetween(before: Reading, now: Reading): string | undefined {
  const bits = (counter: 'receivedBytes' | 'sentBytes'): number =>
    ((now[counter] - before[counter]) * 8000) / (now.at - before.at);
  const [received, sent] = [bits('receivedBytes'), bits('sentBytes')];
  return received < 0 || sent < 0 ? undefined : bothWays(received, sent, 'bit/s');
}
