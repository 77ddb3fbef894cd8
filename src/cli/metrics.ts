import type { NeighbourReport, NeighboursReport } from '../report/links.ts';
import type { StatusReport } from '../report/status.ts';
import type { UplinkFamilyReport } from '../report/uplinks.ts';

type Labels = Readonly<Record<string, string>>;

interface Sample {
  readonly labels: Labels;
  readonly value: number;
}

export interface MetricFamily {
  readonly name: string;
  readonly type: 'counter' | 'gauge';
  readonly help: string;
  readonly samples: readonly Sample[];
}

/** By Prometheus's convention a name in `_total` is a counter. */
function family(name: string, help: string, samples: number | readonly Sample[]): MetricFamily {
  return {
    name: `sadrd_${name}`,
    type: name.endsWith('_total') ? 'counter' : 'gauge',
    help,
    samples: typeof samples === 'number' ? [{ labels: {}, value: samples }] : samples,
  };
}

/** One sample for each item that has a value. */
function each<Item>(
  items: readonly Item[],
  labels: (item: Item) => Labels,
  value: (item: Item) => number | boolean | undefined,
): Sample[] {
  return items.flatMap((item) =>
    value(item) === undefined ? [] : [{ labels: labels(item), value: Number(value(item)) }],
  );
}

function byLabel(label: string, values: Readonly<Record<string, number>>): Sample[] {
  return Object.entries(values).map(([name, value]) => ({ labels: { [label]: name }, value }));
}

export function collectMetrics(status: StatusReport, neighbours: NeighboursReport): MetricFamily[] {
  return [
    ...daemonMetrics(status),
    ...trafficMetrics(status),
    ...linkMetrics(status, neighbours),
    ...ispMetrics(status),
  ];
}

function daemonMetrics({
  version,
  routerId,
  uptime,
  problems,
  counts,
  kernel,
  limits,
  lastReload,
}: StatusReport): MetricFamily[] {
  const count = (level: string): number => problems.filter(({ severity }) => severity === level).length;
  const option = (limit: { option: string }): Labels => ({ option: limit.option });
  return [
    family('info', 'Always 1; the labels describe the daemon.', [
      { labels: { version, router_id: routerId, kernel: kernel.backend }, value: 1 },
    ]),
    family('uptime_seconds', 'Time since the daemon started.', uptime),
    family(
      'problems',
      'Problems that status lists.',
      byLabel('severity', { error: count('error'), warning: count('warning') }),
    ),
    family(
      'last_reload_successful',
      '0 while the last reload stands refused.',
      Number(lastReload?.ok ?? true),
    ),
    family('neighbours', 'Neighbours, in any state.', counts.neighbours),
    family('routes', 'Routes learned from neighbours.', counts.routes),
    family('selected_routes', 'Learned routes that are in use.', counts.selectedRoutes),
    family('announcements', 'Routes that this router originates.', counts.announcements),
    family('sources', "Entries in Babel's source table.", counts.sources),
    family('kernel_pending', 'Changes that the kernel has yet to confirm.', kernel.pending),
    family(
      'limit',
      'The configured limits.',
      each(limits, option, ({ limit }) => limit),
    ),
    family(
      'limit_refusals_total',
      'Refusals by a limit.',
      each(limits, option, ({ refused }) => refused),
    ),
  ];
}

function trafficMetrics({ counters }: StatusReport): MetricFamily[] {
  return [
    family('packets_received_total', 'Babel packets received.', counters.packetsReceived),
    family('packets_sent_total', 'Babel packets sent.', counters.packetsSent),
    family('received_bytes_total', 'Bytes of Babel packets received.', counters.bytesReceived),
    family('sent_bytes_total', 'Bytes of Babel packets sent.', counters.bytesSent),
    family('updates_received_total', 'Update TLVs received.', counters.updatesReceived),
    family('updates_sent_total', 'Update TLVs sent.', counters.updatesSent),
    family('seqno_requests_sent_total', 'Seqno requests sent.', counters.seqnoRequestsSent),
    family('route_changes_total', 'Changes of the route in use.', counters.routeChanges),
    family('packets_dropped_total', 'Packets refused.', byLabel('reason', counters.dropped)),
    family('tlvs_ignored_total', 'Unknown, damaged or contradictory TLVs.', counters.tlvsIgnored),
    family('martians_total', 'Updates for prefixes that are never routed.', counters.martians),
    family('send_errors_total', 'Packets that the kernel would not send.', counters.sendErrors),
    family('queue_drops_total', 'Packets dropped because a queue was full.', counters.queueDrops),
    family(
      'reloads_total',
      'Reloads.',
      byLabel('result', { ok: counters.reloads, refused: counters.failedReloads }),
    ),
  ];
}

function linkMetrics(
  { interfaces }: StatusReport,
  { neighbours, rejected }: NeighboursReport,
): MetricFamily[] {
  const perNeighbour = (value: (neighbour: NeighbourReport) => number | boolean | undefined): Sample[] =>
    each(neighbours, (neighbour) => ({ interface: neighbour.interface, address: neighbour.address }), value);
  return [
    family(
      'interface_up',
      '1 while Babel is spoken on it.',
      each(
        interfaces,
        ({ name }) => ({ interface: name }),
        ({ state }) => state === 'up',
      ),
    ),
    family(
      'neighbour_up',
      '1 while it is usable.',
      perNeighbour(({ state }) => state === 'up'),
    ),
    family(
      'neighbour_cost',
      'The cost of the link; 65535 is infinity.',
      perNeighbour(({ cost }) => cost),
    ),
    family(
      'neighbour_rtt_seconds',
      'The round-trip time, where it is measured.',
      perNeighbour(({ rtt }) => rtt && rtt / 1000),
    ),
    family(
      'neighbour_routes',
      'Routes learned from it.',
      perNeighbour(({ routes }) => routes),
    ),
    family('rejected_senders', 'Senders that fail authentication.', rejected.length),
  ];
}

function ispMetrics({ uplinks: { uplinks, isps, ipv4Default } }: StatusReport): MetricFamily[] {
  const own = uplinks
    .flatMap((uplink) =>
      (['ipv4', 'ipv6'] as const).map((name) => ({
        labels: { uplink: uplink.name, family: name },
        ...uplink[name],
      })),
    )
    .filter(({ state }) => state !== 'disabled');
  const perGateway = (value: (report: UplinkFamilyReport) => number | boolean | undefined): Sample[] =>
    each(own, ({ labels }) => labels, value);
  const current = isps.filter(({ state }) => state !== 'replaced');
  return [
    family(
      'uplink_up',
      '1 while it is announced or stands by.',
      perGateway(({ state }) => state === 'announced' || state === 'standby'),
    ),
    family(
      'uplink_degraded',
      '1 while it is past track_loss or track_latency.',
      perGateway(({ health }) => health === 'degraded'),
    ),
    family(
      'uplink_loss_ratio',
      'The share of its recent probes that were lost.',
      perGateway(({ loss }) => loss && Math.round(loss * 10) / 1000),
    ),
    family(
      'uplink_rtt_seconds',
      'The median round trip of its recent probes.',
      perGateway(({ rtt }) => rtt && Math.round(rtt * 1000) / 1e6),
    ),
    family(
      'isp_up',
      '1 while the home has a default route from the prefix.',
      each(
        current,
        ({ prefix }) => ({ prefix }),
        ({ state }) => state === 'up',
      ),
    ),
    family(
      'ipv4_default_up',
      '1 while the home has an IPv4 default route.',
      Number(ipv4Default !== undefined),
    ),
  ];
}

/** Prometheus's text exposition format. */
export function formatMetrics(families: readonly MetricFamily[]): string {
  const lines = families.flatMap(({ name, type, help, samples }) => [
    `# HELP ${name} ${help}`,
    `# TYPE ${name} ${type}`,
    ...samples.map(({ labels, value }) => `${name}${formatLabels(labels)} ${value}`),
  ]);
  return `${lines.join('\n')}\n`;
}

function formatLabels(labels: Labels): string {
  const escape = (text: string): string => text.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n');
  const pairs = Object.entries(labels).map(([name, value]) => `${name}="${escape(value)}"`);
  return pairs.length === 0 ? '' : `{${pairs.join(',')}}`;
}
