import type { NeighbourView } from '../../babel/views.ts';
import type { RouteKey } from '../../ip/route-key.ts';
import type { Watcher } from './changes.ts';
import type { Log } from '../../log/log.ts';
import { neighbourReport } from '../reports/neighbours.ts';
import { formatPair, routeReporter } from '../reports/routes.ts';
import type { InterfaceReport } from '../../report/links.ts';
import type { Change, MonitorEvent } from '../../report/monitor.ts';
import type { RouteReport } from '../../report/routes.ts';
import type { Routing } from '../routing.ts';
import { VERSION } from '../version.ts';
import type { LineClient } from './line-client.ts';

const MAX_GISTS = 5000;

const lineOf = (event: MonitorEvent): string => `${JSON.stringify(event)}\n`;

/** The clients of `sadrd monitor`. */
export class Monitors implements Watcher {
  private readonly clients = new Set<LineClient>();
  private readonly gists = new Map<RouteKey, string>();

  constructor(
    private readonly routing: Routing,
    private readonly log: Log,
  ) {}

  has(client: LineClient): boolean {
    return this.clients.has(client);
  }

  add(client: LineClient): void {
    const { changes, router } = this.routing;
    client.push(
      lineOf({ time: Date.now(), type: 'start', version: VERSION, routerId: router.summary().routerId }),
    );
    if (this.has(client)) return;
    changes.add(this);
    this.log.watcher = (entry) => this.tell(lineOf({ type: 'log', ...entry }));
    this.clients.add(client);
    client.onClose(() => {
      this.clients.delete(client);
      if (this.clients.size > 0) return;
      changes.remove(this);
      this.gists.clear();
      this.log.watcher = undefined;
    });
  }

  interface(change: Change, report: InterfaceReport): void {
    this.tell(lineOf({ time: Date.now(), type: 'interface', change, interface: report }));
  }

  neighbour(change: Change, view: NeighbourView, before: NeighbourView | undefined): void {
    if (change === 'change' && view.state === before?.state && view.cost === before.cost) return;
    this.tell(lineOf({ time: Date.now(), type: 'neighbour', change, neighbour: neighbourReport(view) }));
  }

  routes(keys: readonly RouteKey[]): void {
    const rowsOf = routeReporter(this.routing);
    const time = Date.now();
    const lines = keys.map((key) => {
      const routes = rowsOf(key);
      return this.isNews(key, routes) ? lineOf({ time, type: 'route', ...formatPair(key), routes }) : '';
    });
    this.tell(lines.join(''));
  }

  isBehind(): boolean {
    return [...this.clients].some((client) => client.behind);
  }

  /** The router also reports routes that were only refreshed or looked at again. */
  private isNews(key: RouteKey, routes: readonly RouteReport[]): boolean {
    const gist = routes
      .map((it) => [it.state, it.installed, it.metric, it.routerId, it.nextHop, it.interface])
      .join();
    if (this.gists.get(key) === gist) return false;
    if (this.gists.size >= MAX_GISTS) this.gists.clear();
    this.gists.set(key, gist);
    return true;
  }

  private tell(lines: string): void {
    for (const client of this.clients) client.push(lines);
  }
}
