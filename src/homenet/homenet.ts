// The words of this folder:
//   uplink    a connection to an ISP: the devices and netifd interfaces that one `uplink` section stands for
//   gateway   one address family of one uplink, which is probed, announced and withdrawn on its own
//   choice    which gateway, or which other router, carries one default route
//   steering  the kernel routes that make packets follow the choices
//   ISP       an IPv6 source prefix that has or had a default route, on any router of the home
//   exit      a gateway or another router, as a way out that a connection's mark holds it to
//   description  what a router tells the others: its name, its uplinks and their leases
//   subnet    the /64 that a LAN takes out of an ISP's prefix
import type { DescriptionView } from '../babel/views.ts';
import type { Forwarding } from '../ip/forwarding.ts';
import { prefixLength, toPrefix } from '../ip/prefix.ts';
import { isSourceSpecific, keyDestination, type RouteKey } from '../ip/route-key.ts';
import type { Problem } from '../report/problem.ts';
import type { UplinksReport } from '../report/uplinks.ts';
import { Addresses, type AddressOperation } from './addresses.ts';
import { Flows, type FlowsPlan } from './flows/flows.ts';
import type { Babel } from './inputs/babel.ts';
import { PollClock } from './inputs/clock.ts';
import { NO_SECTIONS, type HomenetConfig } from './inputs/config.ts';
import type { Inputs } from './inputs/inputs.ts';
import { isDefault, System } from './inputs/system.ts';
import { Lans } from './lans/lans.ts';
import type { Memory } from './memory.ts';
import { findDeparted } from './routers/dismissal.ts';
import type { KnownRouter } from './routers/known-router.ts';
import { RouterTable } from './routers/router-table.ts';
import { SelfDescription } from './routers/self.ts';
import type { LogLine } from './status/log-lines.ts';
import { Status } from './status/status.ts';
import type { ProbeJudge, ProbeSpec } from './uplinks/health/probe-spec.ts';
import { IPV4_SUSPECT } from './uplinks/standing.ts';
import { Uplinks } from './uplinks/uplinks.ts';

/** The whole of what is wanted now; only the operations, the log lines and the description are differences. */
export interface Plan {
  readonly routes: ReadonlyMap<RouteKey, Forwarding>;
  readonly announcements: ReadonlyMap<RouteKey, number>;
  readonly probes: readonly ProbeSpec[];
  readonly flows: FlowsPlan;
  /** Tell `addresses.answered` how each went. */
  readonly operations: readonly AddressOperation[];
  readonly logLines: readonly LogLine[];
  /** What to tell the other routers, when that has changed. */
  readonly description: Uint8Array | undefined;
  /** When to poll again if nothing else happens. */
  readonly deadline: number;
}

/**
 * Uplinks, their health and the LANs' prefixes. Feed `system`, `judge` and `routeChanged`, then poll.
 * Each poll works the plan out afresh: a home has a handful of each, however many routes it has.
 */
export class HomenetCore {
  readonly system = new System();
  readonly addresses: Addresses;
  readonly flows: Flows;
  readonly routers: RouterTable;
  private readonly self = new SelfDescription();
  private readonly uplinks: Uplinks;
  private readonly lans: Lans;
  private readonly status: Status;
  /** The other routers', from Babel. Poll when they have changed. */
  descriptions: readonly DescriptionView[] = [];
  private config = NO_SECTIONS;

  constructor(
    private readonly babel: Babel,
    memory: Memory,
    now: number,
    routers: readonly KnownRouter[] = [],
  ) {
    this.routers = new RouterTable(routers, now);
    this.addresses = new Addresses(this.system, memory.owned, memory.holds);
    this.uplinks = new Uplinks(this.system, babel, this.addresses, memory, now);
    this.flows = new Flows(memory, now);
    this.lans = new Lans(this.addresses, memory.claims);
    this.status = new Status(memory.answered);
  }

  /** True when `system` now needs a snapshot. */
  configure(config: HomenetConfig): boolean {
    const { uplinks, lans } = config;
    const before = this.system.interest;
    this.config = config;

    if (lans.some(({ subnet }) => subnet !== undefined)) this.system.interest = 'subnets';
    else this.system.interest = uplinks.length + lans.length > 0 ? 'defaults' : 'none';
    return this.system.interest !== before;
  }

  /** Hears what comes of the plan's probes. */
  get judge(): ProbeJudge {
    return this.uplinks.health;
  }

  /** Says whether marks keep open IPv4 connections on their uplink. Poll when that has changed. */
  setHoldsConnections(holds: boolean): void {
    this.uplinks.chooser.holdsConnections = holds;
  }

  /** One of Babel's routes for the key changed. False when that calls for no poll. */
  routeChanged(key: RouteKey): boolean {
    if (isDefault(key) || key === IPV4_SUSPECT) return this.uplinks.defaultChanged(key);
    if (this.config.lans.length === 0 || isSourceSpecific(key)) return false;
    const destination = keyDestination(key);
    return prefixLength(destination) <= 65 && this.uplinks.isps.covers(destination);
  }

  poll(now: number): Plan {
    const clock = new PollClock(now);
    const { config, system, babel, routers } = this;
    routers.update(this.descriptions, clock);
    const inputs: Inputs = { config, system, babel, others: routers.facts(), clock };

    const uplinks = this.uplinks.poll(inputs);
    const lans = this.lans.poll(inputs, uplinks);
    const operations = this.addresses.reconcile(
      [...lans.addresses, ...uplinks.addresses],
      lans.deprecated,
      clock,
    );
    const flows = this.flows.poll(inputs, uplinks);
    const sharers = this.uplinks.chooser.holdsConnections ? this.flows.sharers() : [];
    const logLines = this.status.update(inputs, { ...uplinks, ...lans, routers: routers.all() }, sharers);

    return {
      routes: uplinks.routes,
      announcements: new Map([...uplinks.announcements, ...lans.announcements]),
      probes: uplinks.probes,
      flows,
      operations,
      logLines,
      description: this.isInHome() ? this.self.update(this.report(now), inputs) : undefined,
      deadline: clock.deadline,
    };
  }

  /** Stops showing a router or ISP that has gone, and says which. Throws if the name fits none. Poll afterwards. */
  dismiss(name: string, now: number): string {
    const { title, routerId, uplinks = [], prefixes } = findDeparted(name, this.report(now));
    if (routerId !== undefined) this.routers.dismiss(routerId, uplinks[0]);
    this.uplinks.dismiss(routerId === undefined ? uplinks : [], prefixes.map(toPrefix));
    return title;
  }

  /** What a clean stop must do. */
  release(now: number): AddressOperation[] {
    return this.addresses.release(new PollClock(now));
  }

  report(now: number): UplinksReport {
    return this.status.report(this.babel, now);
  }

  problems(): Problem[] {
    return this.status.problems();
  }

  memory(): Memory {
    const uplinks = this.uplinks.memory();
    const isps = this.system.interest === 'none' ? [] : uplinks.isps;
    return {
      ...uplinks,
      isps,
      ...this.flows.memory(),
      answered: this.status.targets.memory(),
      claims: this.lans.subnets.claims,
      ...this.addresses.memory(),
    };
  }

  /** In a plain Babel network, nobody is told a router's name. */
  private isInHome(): boolean {
    const { uplinks, lans, general } = this.config;
    return (
      uplinks.length + lans.length > 0 ||
      general.name !== undefined ||
      this.routers.revision > 0 ||
      this.self.hasTold
    );
  }
}
