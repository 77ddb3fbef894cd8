import { readIfThere } from '../../host/files.ts';
import type { NeighbourView, RouteView } from '../../babel/views.ts';
import type { RouteKey } from '../../ip/route-key.ts';
import type { Watcher } from './changes.ts';
import type { InterfaceReport } from '../../report/links.ts';
import type { Change } from '../../report/monitor.ts';
import type { Routing } from '../routing.ts';
import { printable } from '../../log/text.ts';
import { VERSION } from '../version.ts';
import type { LineClient } from './line-client.ts';
import type { LineProtocol } from './line-server.ts';
import { interfaceLine, neighbourLine, routeLine, xrouteLine } from './local-lines.ts';

const KINDS: Record<Change, string> = { add: 'add', change: 'change', remove: 'flush' };
const WRITE_REQUESTS = [
  'interface',
  'default',
  'key',
  'flush',
  'reopen-logfile',
  'in',
  'out',
  'redistribute',
  'install',
];

/** The start of a route's or an xroute's line, which stays the same through its changes. */
const identity = (line: string): string => line.slice(0, line.indexOf(' prefix '));

const among = (lines: readonly string[], line: string): boolean =>
  lines.some((other) => identity(other) === identity(line));

/** babeld's local monitoring protocol, read-only. */
export class LocalProtocol implements LineProtocol, Watcher {
  readonly idle = 0;
  private readonly monitors = new Set<LineClient>();
  /** While anyone monitors, the lines last told for each key: a flush repeats what is gone. */
  private readonly told = new Map<RouteKey, string[]>();
  private readonly known = new WeakSet<LineClient>();

  constructor(private readonly routing: Routing) {}

  greeting(): string {
    const host = printable(readIfThere('/proc/sys/kernel/hostname') ?? '');
    return `BABEL 1.0\nversion sadrd-${VERSION}\nhost ${host}\nmy-id ${this.routing.router.summary().routerId}\nok\n`;
  }

  refusal(reason: string): string {
    return `no ${reason}\n`;
  }

  // As in babeld, end of input ends a monitor too: over TCP, nothing else tells that its client has gone.
  isWatching(): boolean {
    return false;
  }

  async answer(line: string, client: LineClient): Promise<void> {
    const [word = '', ...rest] = line.replace(/#.*/s, '').trim().split(/\s+/);
    const request = rest.length === 0 ? word : undefined;
    if (request === 'quit') return client.end();
    if (request === 'monitor') this.watch(client);
    if (request === 'unmonitor') this.unwatch(client);
    if (request === 'dump' || request === 'monitor') return client.reply(this.dump(request === 'monitor'));
    if (request === 'unmonitor' || request === '') return client.reply(['ok\n']);
    return client.reply([WRITE_REQUESTS.includes(word) ? this.refusal('This socket is read-only') : 'bad\n']);
  }

  interface(change: Change, report: InterfaceReport): void {
    this.tell(`${KINDS[change]} ${interfaceLine(report)}\n`);
  }

  neighbour(change: Change, view: NeighbourView): void {
    this.tell(`${KINDS[change]} ${neighbourLine(view)}\n`);
  }

  routes(keys: readonly RouteKey[]): void {
    this.tell(keys.flatMap((key) => this.news(key)).join(''));
  }

  isBehind(): boolean {
    return [...this.monitors].some((client) => client.behind);
  }

  private news(key: RouteKey): string[] {
    const { router } = this.routing;
    const own = router.announcement(key);
    const before = this.told.get(key) ?? [];
    const after = [
      ...(own ? [xrouteLine(own)] : []),
      ...router.routesFor(key).map((view) => this.routeLine(view)),
    ];
    if (after.length > 0) this.told.set(key, after);
    else this.told.delete(key);
    return [
      ...before.filter((line) => !among(after, line)).map((line) => `flush ${line}\n`),
      ...after
        .filter((line) => !before.includes(line))
        .map((line) => `${among(before, line) ? 'change' : 'add'} ${line}\n`),
    ];
  }

  private *dump(record: boolean): Iterable<string> {
    const { router, interfaces } = this.routing;
    for (const report of interfaces.reports()) yield `add ${interfaceLine(report)}\n`;
    for (const view of router.neighbours()) yield `add ${neighbourLine(view)}\n`;
    for (const announcement of router.announcements())
      yield this.added(announcement.key, xrouteLine(announcement), record);
    for (const view of router.routes()) yield this.added(view.key, this.routeLine(view), record);
    yield 'ok\n';
  }

  private added(key: RouteKey, line: string, record: boolean): string {
    const told = this.told.get(key) ?? [];
    if (record && this.monitors.size > 0 && !among(told, line)) this.told.set(key, [...told, line]);
    return `add ${line}\n`;
  }

  private routeLine(view: RouteView): string {
    return routeLine(
      view,
      view.state === 'selected' && this.routing.sync.status(view.key).state === 'installed',
    );
  }

  private watch(client: LineClient): void {
    this.routing.changes.add(this);
    this.monitors.add(client);
    if (!this.known.has(client)) client.onClose(() => this.unwatch(client));
    this.known.add(client);
  }

  private unwatch(client: LineClient): void {
    if (!this.monitors.delete(client) || this.monitors.size > 0) return;
    this.routing.changes.remove(this);
    this.told.clear();
  }

  private tell(lines: string): void {
    if (lines !== '') for (const client of this.monitors) client.push(lines);
  }
}
