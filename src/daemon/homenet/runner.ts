import type { RouteChange } from '../../babel/io.ts';
import type { Router } from '../../babel/router.ts';
import type { Config } from '../../config/config.ts';
import type { KernelEvent } from '../../fib/kernel-state.ts';
import { HomenetCore } from '../../homenet/homenet.ts';
import type { Babel } from '../../homenet/inputs/babel.ts';
import type { NetifdInterface } from '../../homenet/inputs/netifd.ts';
import { isDefault, type System } from '../../homenet/inputs/system.ts';
import { lastingPart } from '../../homenet/memory.ts';
import { readIfThere } from '../../host/files.ts';
import { Alarm, monotonic } from '../../host/time.ts';
import { formatAddress } from '../../ip/address.ts';
import { sameForwarding, type Forwarding } from '../../ip/forwarding.ts';
import type { RouteKey } from '../../ip/route-key.ts';
import { Probes } from '../../linux/probes/probes.ts';
import type { Logger } from '../../log/logger.ts';
import { odhcpdProblems } from '../../openwrt/odhcpd.ts';
import type { Problem } from '../../report/problem.ts';
import type { DismissReport } from '../../report/routers.ts';
import type { UplinksReport } from '../../report/uplinks.ts';
import { INFINITY } from '../../wire/tlv.ts';
import type { KernelSync } from '../kernel/sync.ts';
import { covers } from '../links/interface-plan.ts';
import { Outlet } from '../outlet.ts';
import type { StateFolder } from '../state/folder.ts';
import { HomenetFile } from '../state/homenet-file.ts';
import { RoutersFile } from '../state/routers-file.ts';
import { AddressWriter } from './address-writer.ts';
import { Connections } from './connections.ts';
import { DhcpClients } from './dhcp-clients.ts';
import { Netifd } from './netifd.ts';

/** How long a restarted daemon leaves its predecessor's work alone for want of netifd's names and prefixes. */
const NETIFD_GRACE = 15_000;
/** netifd's own message usually comes first, and a flapping link should not keep ubus busy. */
const KERNEL_CUE = 500;

/** Drives the homenet core: netifd, the probes and the kernel's news in; routes and announcements out. */
export class HomenetRunner {
  /** The whole set, when it has changed. */
  readonly routes = new Outlet<ReadonlyMap<RouteKey, Forwarding>>();
  /** The whole set, key to metric, when it has changed. */
  readonly announcements = new Outlet<ReadonlyMap<RouteKey, number>>();
  /** What to tell the other routers, when it has changed. */
  readonly description = new Outlet<Uint8Array>();
  /** netifd's interfaces have other names, devices or protocols. */
  readonly renamed = new Outlet();
  /** `report()` may have changed. */
  readonly polled = new Outlet();

  readonly system: System;
  readonly netifd: Netifd;
  readonly connections: Connections;
  private readonly core: HomenetCore;
  private readonly file: HomenetFile;
  private readonly routersFile: RoutersFile;
  private readonly probes: Probes;
  private readonly dhcp: DhcpClients;
  private readonly addresses: AddressWriter;
  private readonly alarm = new Alarm(() => this.poll());
  private readonly graceEnds: number;
  private phase: 'starting' | 'running' | 'stopped' = 'starting';
  private lastRoutes: ReadonlyMap<RouteKey, Forwarding> = new Map();
  private lastAnnouncements: ReadonlyMap<RouteKey, number> = new Map();

  constructor(
    private config: Config,
    private readonly router: Router,
    private readonly sync: KernelSync,
    folder: StateFolder,
    private readonly log: Logger,
  ) {
    const babel: Babel = {
      routerId: () => router.summary().routerId,
      routesFor: (key) => router.routesFor(key),
      keptUntil: (key) => router.keptUntil(key),
      speaksBabel: (device) => covers(this.config, device, this.system.deviceOf),
      reaches: (device, neighbour) =>
        router
          .neighbours()
          .some(
            ({ ifname, address, cost }) =>
              ifname === device && cost < INFINITY && formatAddress(address) === neighbour,
          ),
    };
    this.file = new HomenetFile(folder);
    const memory = this.file.restore();
    this.graceEnds = memory.isps.length > 0 ? monotonic() + NETIFD_GRACE : 0;
    this.routersFile = new RoutersFile(folder);
    this.core = new HomenetCore(babel, memory, monotonic(), this.routersFile.restore());
    this.system = this.core.system;
    this.addresses = new AddressWriter(this.core, sync.kernel, log);
    this.connections = new Connections(this.core.flows, sync, log, () => this.wake());
    this.netifd = new Netifd(log);
    this.netifd.dumps.to((interfaces) => this.netifdChanged(interfaces));
    this.dhcp = new DhcpClients(this.system);
    this.dhcp.changed.to(() => this.wake());
    this.probes = new Probes(this.core.judge, () => this.wake());
  }

  /** At start and on reload, after `netifd.follow`. */
  configure(config: Config): void {
    this.config = config;
    this.system.hostName = readHostName();
    const wantsMore = this.core.configure(config);
    if (wantsMore || this.phase === 'starting') this.system.load(this.sync.mirror.snapshot(), monotonic());
    this.phase = 'running';
    this.wake();
  }

  kernelChanged(events: readonly KernelEvent[]): void {
    const now = monotonic();
    for (const event of events) {
      const concerned = this.system.handle(event, now);
      if (concerned) this.wake();
      // Nearly all that netifd does shows in the kernel, also when its messages are lost.
      if (event.type === 'route' ? concerned && isDefault(event.route.key) : event.type !== 'rule')
        this.netifd.cue(KERNEL_CUE);
    }
  }

  routesChanged(changes: readonly RouteChange[]): void {
    for (const { key } of changes) if (this.core.routeChanged(key)) this.wake();
  }

  /** A route to the key has changed, selected or not; or, with no key, a neighbour has. */
  othersChanged(key?: RouteKey): void {
    const concerned = key === undefined ? this.config.uplinks.length > 0 : this.core.routeChanged(key);
    if (concerned) this.wake();
  }

  descriptionsChanged(): void {
    this.wake();
  }

  /** How the other routers show this one. */
  get name(): string {
    return this.config.general.name ?? this.system.hostName;
  }

  dismiss(name: string): DismissReport {
    const dismissed = this.core.dismiss(name, monotonic());
    this.log.info(`dismissed ${dismissed}`);
    this.poll();
    this.routersFile.flush();
    return { dismissed };
  }

  report(): UplinksReport {
    return this.core.report(monotonic());
  }

  problems(): Problem[] {
    return [
      ...this.netifd.problems(),
      ...this.addresses.problems(),
      ...this.core.problems(),
      ...this.connections.problems(),
      ...this.dhcp.problems(this.sync.summary().counters.repairs),
      ...odhcpdProblems(this.report(), this.system),
    ];
  }

  /** With `keep`, the addresses stay as they are, for the next process to take over. */
  async stop(keep: boolean): Promise<void> {
    const release = !keep && this.phase === 'running';
    this.phase = 'stopped';
    this.alarm.cancel();
    this.dhcp.stop();
    this.routersFile.flush();
    const children = Promise.all([this.netifd.stop(), this.probes.set([])]);
    const released = release && (await this.addresses.apply(this.core.release(monotonic())));
    const unmarked = await this.connections.stop(keep);
    if (released && unmarked) this.file.save(lastingPart(this.core.memory()));
    await children;
  }

  private netifdChanged(interfaces: readonly NetifdInterface[]): void {
    const renamed = namesOf(interfaces) !== namesOf(this.system.netifd);
    this.system.netifd = interfaces;
    if (renamed) this.renamed.send();
    this.wake();
  }

  private wake(): void {
    if (this.phase === 'running') this.alarm.soon();
  }

  private poll(): void {
    if (this.netifd.unread && monotonic() < this.graceEnds) return this.alarm.at(this.graceEnds);
    if (!this.system.netifd && this.config.uplinks.length > 0) this.dhcp.look();
    if (this.dhcp.unread) return;
    this.core.setHoldsConnections(this.connections.areHeld);
    this.core.descriptions = this.router.descriptions();
    const { routes, flows, description, announcements, operations, probes, logLines, deadline } =
      this.core.poll(monotonic());
    this.alarm.at(deadline);
    this.file.save(this.core.memory());
    this.routersFile.saveSoon(this.core.routers);
    for (const { level, message } of logLines) this.log[level](message);
    this.connections.apply(flows);
    // The way out is in place before anyone is told of it.
    if (!sameMap(routes, this.lastRoutes, sameForwarding)) this.routes.send(routes);
    if (!sameMap(announcements, this.lastAnnouncements, Object.is)) this.announcements.send(announcements);
    if (description) this.description.send(description);
    this.lastRoutes = routes;
    this.lastAnnouncements = announcements;
    if (operations.length > 0) void this.addresses.apply(operations).then(() => this.wake());
    void this.probes.set(probes);
    this.polled.send();
  }
}

function readHostName(): string {
  return readIfThere('/proc/sys/kernel/hostname')?.trim() || 'router';
}

function sameMap<V>(
  a: ReadonlyMap<RouteKey, V>,
  b: ReadonlyMap<RouteKey, V>,
  same: (x: V, y?: V) => boolean,
): boolean {
  return a.size === b.size && [...a].every(([key, value]) => same(value, b.get(key)));
}

function namesOf(interfaces: readonly NetifdInterface[] | undefined): string {
  return JSON.stringify(interfaces?.map(({ name, device, protocol }) => [name, device, protocol]));
}
