import { host } from '#host';
import type { Limits } from '../../babel/settings.ts';
import type { Summary } from '../../babel/views.ts';
import { isBlank, type GeneralConfig } from '../../config/config.ts';
import { monotonic, toSeconds } from '../../host/time.ts';
import type { LimitReport, LogEntry, ReloadReport, StatusReport } from '../../report/status.ts';
import { summarise } from '../../report/summary.ts';
import { LIMIT_OPTIONS } from './router-log.ts';
import type { Routing } from '../routing.ts';
import { VERSION } from '../version.ts';
import { neighboursReport } from './neighbours.ts';
import {
  configProblems,
  interfaceProblems,
  limitProblems,
  neighbourProblems,
  NOT_SET_UP,
} from './problems.ts';
import type { Problem } from '../../report/problem.ts';
import { withTraffic } from './uplinks.ts';

/** What `status` tells that is not about routing. */
export interface LifeStory {
  readonly startedAt: number;
  readonly config: StatusReport['config'];
  readonly lastReload: ReloadReport | undefined;
  /** The faults of the configuration file as it is now. */
  readonly savedErrors: readonly string[];
  readonly reloads: number;
  readonly failedReloads: number;
  readonly clientLimits: readonly LimitReport[];
  readonly events: readonly LogEntry[];
  readonly problems: readonly Problem[];
}

export function statusReport(routing: Routing, life: LifeStory): StatusReport {
  const { router, sync, homenet, config } = routing;
  const summary = router.summary();
  const { routerId, seqno, neighbours, routes, selectedRoutes, announcements, sources } = summary;
  const { ipv6Method, pending, sourceTables, conflictRoutes, counters: kernelCounters } = sync.summary();
  const interfaces = routing.interfaces.reports();
  const limits = [...routerLimitReports(summary, config.general), ...life.clientLimits];
  const problems = [
    ...configProblems(life.lastReload, life.savedErrors),
    ...(isBlank(config) ? [NOT_SET_UP] : []),
    ...life.problems,
    ...sync.problems(),
    ...routing.settings.problems(),
    ...homenet.problems(),
    ...interfaceProblems(interfaces, (device) => routing.interfaces.sendTrouble(device)),
    ...neighbourProblems(neighboursReport(routing), interfaces, config.general.protocol_port),
    ...limitProblems(limits),
  ];
  const uplinks = withTraffic(homenet.report());
  return {
    running: true,
    version: VERSION,
    pid: host.process.pid,
    name: homenet.name,
    routerId,
    seqno,
    uptime: toSeconds(monotonic() - life.startedAt),
    problems: problems.sort((a, b) => Number(a.severity !== 'error') - Number(b.severity !== 'error')),
    summary: summarise(uplinks, problems),
    config: life.config,
    lastReload: life.lastReload,
    kernel: {
      backend: sync.kernel.name,
      ipv6Method,
      v4ViaV6: routing.v4ViaV6,
      pending,
      ...kernelCounters,
    },
    netifd: homenet.netifd.report(),
    counts: { neighbours, routes, selectedRoutes, announcements, sources },
    interfaces,
    uplinks,
    counters: {
      ...summary.counters,
      ...routing.interfaces.counters,
      reloads: life.reloads,
      failedReloads: life.failedReloads,
    },
    limits: [...limits, sourceTables, conflictRoutes],
    events: life.events,
  };
}

function routerLimitReports(summary: Summary, general: GeneralConfig): LimitReport[] {
  return (Object.keys(LIMIT_OPTIONS) as (keyof Limits)[]).map((name) => ({
    option: LIMIT_OPTIONS[name],
    limit: general[LIMIT_OPTIONS[name]],
    used: name === 'sendQueue' ? undefined : summary[name],
    refused: summary.counters.refused[name],
  }));
}
