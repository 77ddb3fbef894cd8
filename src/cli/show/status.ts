import type { LimitReport, StatusReport } from '../../report/status.ts';
import { counted } from '../../log/text.ts';
import { alignRows, clockTime, duration, paragraphs, table, type Columns } from '../table.ts';
import { uplinkTables } from './uplinks.ts';

const RECENT_EVENTS = 5;
const CHECK_ADVICE =
  'An ISP that is dead behind its modem goes unnoticed unless its uplink has a track_ip in each family.';

const LIMIT: Columns<LimitReport> = {
  LIMIT: (row) => row.option,
  VALUE: (row) => row.limit,
  USED: (row) => row.used,
  REFUSED: (row) => row.refused,
};

export function showStatus(status: StatusReport): string[] {
  const reached = status.limits.filter(({ refused }) => refused > 0);
  const events = status.events
    .slice(-RECENT_EVENTS)
    .map(({ time, message }) => `  ${clockTime(time)} ${message}`);
  return paragraphs(
    verdict(status),
    alignRows(facts(status)),
    uplinkTables(status.uplinks),
    reached.length === 0 ? [] : table(LIMIT, reached),
    events.length === 0 ? [] : ['Recent events:', ...events],
  );
}

function verdict({ summary, problems }: StatusReport): string[] {
  if (summary.state === 'unchecked') return [summary.headline, `  ${CHECK_ADVICE}`];
  if (problems.length === 0) return [summary.headline];
  const lines = problems.flatMap(({ severity, message, advice }) => [
    `  ${severity}: ${message}`,
    `    ${advice}`,
  ]);
  if (summary.state === 'problems') return [summary.headline.replace(/\.$/, ':'), ...lines];
  return [summary.headline, `${counted(problems.length, 'problem')}:`, ...lines];
}

function facts(status: StatusReport): string[][] {
  const { config, counts, counters, interfaces, kernel, lastReload, netifd } = status;
  const up = interfaces.filter(({ state }) => state === 'up').length;
  const dropped = Object.entries(counters.dropped).filter(([, count]) => count > 0);
  const reload =
    lastReload && `; ${lastReload.ok ? 'reloaded' : 'reload refused'} at ${clockTime(lastReload.time)}`;
  return [
    ['Daemon', `sadrd ${status.version}, pid ${status.pid}, up ${duration(status.uptime)}`],
    ['Name', status.name],
    ['Router-id', `${status.routerId}, seqno ${status.seqno}`],
    ['Configuration', `${config.file ?? 'the command line'}${reload ?? ''}`],
    ...config.warnings.map((warning) => ['', warning]),
    ['Kernel', `through ${kernel.backend}; IPv6 source routes by ${kernel.ipv6Method}`],
    ...(netifd.state === 'absent' ? [] : [['netifd', netifd.error ?? netifd.state]]),
    ['Interfaces', `${up} of ${interfaces.length} up, ${counted(counts.neighbours, 'neighbour')}`],
    [
      'Routes',
      `${counts.routes} learned, ${counts.selectedRoutes} selected, ${counts.announcements} announced`,
    ],
    ['Packets', `${counters.packetsReceived} received, ${counters.packetsSent} sent`],
    ...(dropped.length === 0
      ? []
      : [['Dropped', dropped.map(([reason, count]) => `${count} ${reason}`).join(', ')]]),
  ];
}

/** A dead ISP or a lost neighbour is no fault of this process, and restarting it would not help. */
export function healthFaults({ interfaces, problems }: StatusReport, strict: boolean): string[] {
  const mute = interfaces.length > 0 && interfaces.every(({ state }) => state !== 'up');
  const faults = problems
    .filter(({ severity, code }) => strict || (severity === 'error' && /^(kernel|sysctl)/.test(code)))
    .map(({ message }) => message);
  return mute ? ['no interface is up', ...faults] : faults;
}
