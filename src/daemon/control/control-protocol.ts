import { contains, prefixFamily, toPrefix, type Prefix } from '../../ip/prefix.ts';
import type { Address } from '../../ip/address.ts';
import { explain, kernelRouteReport, kernelRules } from '../kernel/listing.ts';
import type { Log } from '../../log/log.ts';
import { jsonLine, materialise, page, type Lazy } from '../reports/listing.ts';
import { Names } from '../reports/names.ts';
import { neighboursReport } from '../reports/neighbours.ts';
import { routesReport } from '../reports/routes.ts';
import { statusReport, type LifeStory } from '../reports/status.ts';
import type { ExplainReport, KernelReport } from '../../report/routes.ts';
import type { ReloadReport } from '../../report/status.ts';
import type { Routing } from '../routing.ts';
import { errorMessage } from '../../log/text.ts';
import type { LineClient } from './line-client.ts';
import type { LineProtocol } from './line-server.ts';
import { Monitors } from './monitors.ts';
import { checkRequest, parseRequest, type ParsedRequest, type Selection } from './request.ts';
import type { HistoryReport } from '../../report/history.ts';
import { withTraffic } from '../reports/uplinks.ts';

export interface Controlled {
  readonly routing: Routing;
  readonly log: Log;
  life(): LifeStory;
  history(): HistoryReport | undefined;
  reload(): Promise<ReloadReport>;
}

/** The control socket: a line of JSON in answer to each request. */
export class ControlProtocol implements LineProtocol {
  readonly idle = 30_000;
  private readonly monitors: Monitors;

  constructor(private readonly daemon: Controlled) {
    this.monitors = new Monitors(daemon.routing, daemon.log);
  }

  greeting(): string {
    return '';
  }

  refusal(reason: string): string {
    return `${JSON.stringify({ error: reason })}\n`;
  }

  isWatching(client: LineClient): boolean {
    return this.monitors.has(client);
  }

  async answer(line: string, client: LineClient): Promise<void> {
    const request = parseRequest(line);
    if ('command' in request && request.command === 'monitor') this.monitors.add(client);
    const report = await this.report(request).catch((error: unknown) => ({ error: errorMessage(error) }));
    await client.reply(report ? jsonLine(report) : []);
  }

  /** For the ubus object, which takes whole reports. Throws a refusal. */
  async call(command: string, args: Readonly<Record<string, unknown>>): Promise<object> {
    return materialise((await this.report(checkRequest(command, args))) ?? {});
  }

  private async report(request: ParsedRequest): Promise<object | undefined> {
    if ('error' in request) throw new Error(request.error);
    const { routing } = this.daemon;
    switch (request.command) {
      case 'status':
        return statusReport(routing, this.daemon.life());
      case 'interfaces':
        return { interfaces: routing.interfaces.reports() };
      case 'neighbours':
        return neighboursReport(routing);
      case 'uplinks':
        return withTraffic(routing.homenet.report());
      case 'history':
        return this.daemon.history();
      case 'routes':
        return routesReport(routing, request.selection);
      case 'kernel':
        return kernelReport(routing, request.selection);
      case 'explain':
        return explainReport(routing, request.destination, request.from);
      case 'dismiss':
        return routing.homenet.dismiss(request.name);
      case 'reload':
        return this.daemon.reload();
      case 'monitor':
        return undefined;
    }
  }
}

async function explainReport(routing: Routing, destination: Address, from?: Address): Promise<ExplainReport> {
  const { sync, router, homenet } = routing;
  const report = await explain(sync, destination, from, (key) => {
    const selected = router.routesFor(key).find(({ state }) => state === 'selected');
    return { routerId: selected?.routerId, metric: selected?.metric };
  });
  return new Names(routing).addTo(homenet.connections.explain(report, destination, from));
}

async function kernelReport(routing: Routing, selection: Selection): Promise<Lazy<KernelReport>> {
  const { sync, tuning } = routing;
  const names = new Names(routing);
  const routes = await page(
    sync.entries(),
    {
      key: ({ route }) => route.key,
      rank: ({ route }) => String(route.table).padStart(10),
      row: (entry) => names.named(kernelRouteReport(sync, entry)),
    },
    selection,
    (rows) => tuning.worked(rows),
  );
  const rules = kernelRules(sync).filter(({ source }) => ruleFits(toPrefix(source), selection));
  return { rules, ...routes };
}

/** A rule has only a source, so the other selectors merely tell its family. */
function ruleFits(rule: Prefix, { family, destination, source }: Selection): boolean {
  const wanted = family ?? prefixFamily(destination ?? rule);
  return prefixFamily(rule) === wanted && (source === undefined || contains(source, rule));
}
