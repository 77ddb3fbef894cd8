// The commands that ask the running daemon.
import { checkRequest } from '../daemon/control/request.ts';
import type { NeighboursReport } from '../report/links.ts';
import type { MonitorEvent } from '../report/monitor.ts';
import type { DismissReport } from '../report/routers.ts';
import type { ExplainQuery, ListingQuery } from '../report/routes.ts';
import type { ReloadReport, StatusReport } from '../report/status.ts';
import { ask, converse } from './client.ts';
import { socketPath, UsageError, type ExitCode, type Invocation } from './command.ts';
import { collectMetrics, formatMetrics } from './metrics.ts';
import { complain, print, printJson, printLines } from './output.ts';
import { showInterfaces, showNeighbours } from './show/links.ts';
import { showEvent } from './show/monitor.ts';
import { showExplanation, showKernel, showRoutes } from './show/routes.ts';
import { healthFaults, showStatus } from './show/status.ts';
import { showUplinks } from './show/uplinks.ts';
import { showHistory } from './show/history.ts';

function reporter<Report>(
  show: (report: Report) => string[],
  readArguments: (invocation: Invocation) => object = () => ({}),
): (invocation: Invocation) => Promise<ExitCode> {
  return async (invocation) => {
    const args = readArguments(invocation);
    // With the daemon's own parser, so that a bad argument is wrong usage whether or not it runs.
    const checked = checkRequest(invocation.command, { ...args });
    if ('error' in checked) throw new UsageError(checked.error, invocation.command);
    const report = await ask<Report>(socketPath(invocation), invocation.command, args);
    await (invocation.switches.has('json') ? printJson(report) : printLines(show(report)));
    return 0;
  };
}

function listingQuery({ command, operands, values, switches }: Invocation): ListingQuery {
  const count = (name: string): number | undefined => {
    const text = values[name];
    if (text === undefined) return undefined;
    if (!/^\d+$/.test(text)) throw new UsageError(`--${name} must be a whole number, not '${text}'`, command);
    return Number(text);
  };
  return {
    destination: operands[0],
    source: values.from,
    interface: values.interface,
    filter: values.filter,
    family: switches.has('ipv4') === switches.has('ipv6') ? undefined : switches.has('ipv4') ? 4 : 6,
    selected: switches.has('selected'),
    offset: count('offset'),
    limit: count('limit'),
  };
}

function explainQuery({ operands, values }: Invocation): Partial<ExplainQuery> {
  return { destination: operands[0], from: values.from };
}

export const status = reporter(showStatus);
export const interfaces = reporter(showInterfaces);
export const neighbours = reporter(showNeighbours);
export const uplinks = reporter(showUplinks);
export const history = reporter(showHistory);
export const dismiss = reporter<DismissReport>(
  ({ dismissed }) => [`Dismissed ${dismissed}.`],
  ({ operands }) => ({ name: operands[0] }),
);
export const routes = reporter(showRoutes, listingQuery);
export const kernel = reporter(showKernel, listingQuery);
export const explain = reporter(showExplanation, explainQuery);

export async function monitor(invocation: Invocation): Promise<ExitCode> {
  const json = invocation.switches.has('json');
  for await (const event of converse<MonitorEvent>(socketPath(invocation), 'monitor')) {
    await (json ? print(`${JSON.stringify(event)}\n`) : printLines(showEvent(event)));
  }
  throw new Error('the daemon closed the connection: it has stopped, or this monitor fell too far behind');
}

export async function reload(invocation: Invocation): Promise<ExitCode> {
  const report = await ask<ReloadReport>(socketPath(invocation), 'reload');
  if (invocation.switches.has('json')) {
    await printJson(report);
  } else {
    complain([...report.errors, ...report.warnings]);
    if (report.ok) await printLines(['Reloaded.']);
    else complain(['sadrd: not reloaded; the running configuration stays in force']);
  }
  return report.ok ? 0 : 1;
}

export async function metrics(invocation: Invocation): Promise<ExitCode> {
  const path = socketPath(invocation);
  const families = collectMetrics(
    await ask<StatusReport>(path, 'status'),
    await ask<NeighboursReport>(path, 'neighbours'),
  );
  await (invocation.switches.has('json') ? printJson({ metrics: families }) : print(formatMetrics(families)));
  return 0;
}

export async function health(invocation: Invocation): Promise<ExitCode> {
  const report = await ask<StatusReport>(socketPath(invocation), 'status');
  const faults = healthFaults(report, invocation.switches.has('strict'));
  const healthy = faults.length === 0;
  if (invocation.switches.has('json')) await printJson({ healthy, faults });
  else await printLines(healthy ? ['healthy'] : faults.map((fault) => `unhealthy: ${fault}`));
  return healthy ? 0 : 1;
}
