import { formatRouteKey, type RouteKey } from '../../ip/route-key.ts';
import type { ExplainReport, NamesReport } from '../../report/routes.ts';
import type { Routing } from '../routing.ts';

interface Route {
  readonly interface?: string;
  readonly routerId?: string;
}

type Network = Pick<NamesReport, 'network' | 'label'>;

/** What the user calls the devices and routers that the kernel and Babel know by other names. */
export class Names {
  private readonly byDevice = new Map<string | undefined, Network>();
  private readonly byAnnouncement = new Map<string, Network>();
  private readonly routers: ReadonlyMap<string | undefined, string>;

  constructor({ homenet }: Routing) {
    const { uplinks, lans, routers = [] } = homenet.report();
    this.routers = new Map(routers.map(({ routerId, name }) => [routerId, name]));
    // Of several names for one device, the first is the one that people use: `wan` before `wan6`.
    for (const { name, device } of [...(homenet.system.netifd ?? [])].reverse())
      this.byDevice.set(device, { network: name });
    for (const { name, prefixes } of lans)
      for (const { prefix } of prefixes) this.byAnnouncement.set(prefix, { network: name });
    for (const { name, label, ipv4, ipv6 } of [...uplinks].reverse()) {
      for (const { device, announcements } of [ipv4, ipv6]) {
        this.byDevice.set(device, { network: name, label });
        for (const route of announcements) this.byAnnouncement.set(route, { network: name, label });
      }
    }
    this.byDevice.delete(undefined);
  }

  of({ interface: device, routerId }: Route): NamesReport {
    return { ...this.byDevice.get(device), router: this.routers.get(routerId) };
  }

  named<Row extends Route>(row: Row): Row & NamesReport {
    return { ...row, ...this.of(row) };
  }

  addTo(report: ExplainReport): ExplainReport {
    const { winner, others, connection } = report;
    const exit = connection?.exit?.replace(/(?:\w\w:){7}\w\w$/, (id) => this.routers.get(id) ?? id);
    return {
      ...report,
      connection: connection && { ...connection, exit },
      winner: winner && this.named(winner),
      others: others.map((match) => this.named(match)),
    };
  }

  ofAnnouncement(key: RouteKey): NamesReport | undefined {
    return this.byAnnouncement.get(formatRouteKey(key));
  }
}
