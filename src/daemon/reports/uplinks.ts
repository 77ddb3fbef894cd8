import { readIfThere } from '../../host/files.ts';
import type { TrafficReport, UplinkReport, UplinksReport } from '../../report/uplinks.ts';

/** By device. Unlike /sys, this table always shows our own namespace. */
function readTraffic(): Map<string, TrafficReport> {
  const rows = readIfThere('/proc/net/dev')?.matchAll(/^ *([^ :\n]+): *(\d+)(?: +\d+){7} +(\d+)/gm) ?? [];
  return new Map(
    Array.from(rows, ([, device = '', received, sent]) => [
      device,
      { receivedBytes: Number(received), sentBytes: Number(sent) },
    ]),
  );
}

/** Adds what the core cannot know. */
export function withTraffic(report: UplinksReport): UplinksReport {
  const traffic = readTraffic();
  // Where IPv4 goes through a tunnel, as in DS-Lite, IPv6's device counts both.
  const trafficOf = ({ ipv4, ipv6 }: UplinkReport): TrafficReport | undefined =>
    traffic.get((ipv6.gateway === undefined ? ipv4.device : ipv6.device) ?? '');
  return { ...report, uplinks: report.uplinks.map((uplink) => ({ ...uplink, traffic: trafficOf(uplink) })) };
}
