import { matchesDevice } from '../config/interface-name.ts';
import type { Forwarding } from '../ip/forwarding.ts';
import { ANY, prefixLength, type Prefix } from '../ip/prefix.ts';
import {
  isSourceSpecific,
  keyDestination,
  keyFamily,
  keySource,
  routeKey,
  type RouteKey,
} from '../ip/route-key.ts';
import { announcedBy, announcements } from './announcements.ts';
import { selectedRoute, type Babel } from './inputs/babel.ts';
import { Clock } from './inputs/clock.ts';
import { Contests } from './lans/subnet-conflicts.ts';
import { Elections, type Election } from './uplinks/choice.ts';
import { IspTable } from './lans/isp-prefixes.ts';
import { LanAddresses, type AddressOperation, type OwnAddress } from './lans/addresses.ts';
import { findLans, hostPrefix, type Lan } from './lans/discovery.ts';
import type { Memory } from './memory.ts';
import { newsBetween, statusesOf, type News } from './status/log-lines.ts';
import { DisplacedRoutes, findOffer, type Offer } from './uplinks/default-routes.ts';
import { problemsOf, reportOf, type HomenetConfig, type LanPrefix, type Outlook } from './status/snapshot.ts';
import { Paths, type Path } from './uplinks/tracking.ts';
import { probeSpec, type ProbeSpec } from './uplinks/probe-plan.ts';
import { ispProblems } from './status/problems.ts';
import type { Problem } from '../report/problem.ts';
import type { UplinksReport } from '../report/uplinks.ts';
import { steeringRoutes } from './uplinks/steering.ts';
import { Subnets } from './lans/subnets.ts';
import { isDefault, System, type DeviceAddress } from './inputs/system.ts';
import { pathStatus, type PathStatus } from './status/uplink-status.ts';
import { findUplinks } from './uplinks/discovery.ts';

/** The whole of what is wanted now; only the operations and the news are differences. */
export interface Plan {
  readonly routes: ReadonlyMap<RouteKey, Forwarding>;
  readonly announcements: ReadonlyMap<RouteKey, number>;
  readonly probes: readonly ProbeSpec[];
  /** Tell `addresses.answered` how each went. */
  readonly operations: readonly AddressOperation[];
  readonly news: readonly News[];
  /** When to poll again if nothing else happens. */
  readonly deadline: number;
}

interface LanPlan {
  readonly operations: AddressOperation[];
  readonly prefixes: LanPrefix[];
  readonly announced: Prefix[];
}

/**
 * Uplinks, their health and the LANs' prefixes. Feed `system`, `paths.round` and `routeChanged`, then poll.
 * Each poll works the plan out afresh: a home has a handful of each, however many routes it has.
 */
export class HomenetCore {
  readonly system = new System();
  readonly paths: Paths;
  readonly addresses: LanAddresses;
  private readonly elections: Elections;
  private readonly isps: IspTable;
  private readonly subnets: Subnets;
  private readonly displaced: DisplacedRoutes;
  private readonly worked: Set<string>;
  private contests: ReadonlyMap<Prefix, number> | undefined;
  private config: HomenetConfig = { uplinks: [], lans: [] };
  private outlook: Outlook = {
    config: this.config,
    uplinks: [],
    elections: [],
    isps: [],
    lans: [],
    lanPrefixes: [],
  };

  constructor(
    private readonly babel: Babel,
    memory: Memory,
    now: number,
  ) {
    this.paths = new Paths(memory.failed);
    this.addresses = new LanAddresses(this.system, memory.owned, memory.holds);
    this.elections = new Elections(this.system, babel);
    this.isps = new IspTable(memory.isps, now);
    this.subnets = new Subnets(memory.claims);
    this.displaced = new DisplacedRoutes(new Set(memory.displaced));
    this.worked = new Set(memory.worked);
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

  /** Babel's selected route for the key changed. False when that calls for no poll. */
  routeChanged(key: RouteKey): boolean {
    if (isDefault(key)) {
      const isIsp = keyFamily(key) === 6 && isSourceSpecific(key);
      return isIsp ? this.isps.hear(keySource(key)) : this.outlook.elections.some((one) => one.key === key);
    }
    if (this.system.interest !== 'subnets' || isSourceSpecific(key)) return false;
    const destination = keyDestination(key);
    return prefixLength(destination) <= 65 && this.isps.covers(destination);
  }

  poll(now: number): Plan {
    const { system, babel, config } = this;
    const clock = new Clock(now);
    const lans = findLans(config.lans, system);
    const paths = this.paths.update(this.findOffers(clock), system, (offer) => this.isAlone(offer), clock);
    const elections = this.elections.hold(paths, clock);
    this.isps.update({ sections: config.uplinks, system, babel, paths, elections }, clock);
    const isps = this.isps.all().map((isp) => ({ ...isp }));
    const lanPlan = this.planLans(lans, paths, clock);
    const lost = isps.filter(({ state }) => state !== 'up').map(({ prefix }) => prefix);

    const before = this.outlook;
    const uplinks = this.judgeUplinks(paths, elections, now);
    this.outlook = { config, uplinks, elections, isps, lans, lanPrefixes: lanPlan.prefixes };
    return {
      routes: steeringRoutes({ system, babel, paths, elections, lans, lost }),
      announcements: announcements(paths, elections, lanPlan.announced),
      probes: paths.flatMap((path) =>
        path.probe?.source ? probeSpec(path.id, path, path.probe.source) : [],
      ),
      operations: lanPlan.operations,
      news: newsBetween(before, this.outlook),
      deadline: clock.deadline,
    };
  }

  report(now: number): UplinksReport {
    return reportOf(this.outlook, this.babel, now);
  }

  problems(): Problem[] {
    const overflow = this.isps.overflowed && this.config.lans.length > 0 ? [ispProblems.tooMany()] : [];
    return [...problemsOf(this.outlook, this.worked), ...this.subnets.problems, ...overflow];
  }

  memory(): Memory {
    const configured = this.system.interest !== 'none';
    return {
      isps: configured ? this.isps.all() : [],
      failed: this.paths.memory(),
      worked: [...this.worked],
      displaced: this.displaced.memory(),
      claims: this.subnets.claims,
      ...this.addresses.memory(),
    };
  }

  private findOffers(clock: Clock): Offer[] {
    const { system, babel, config } = this;
    const uplinks = findUplinks(config.uplinks, {
      system,
      hasWorked: (name) => this.worked.has(name),
      isInside: (device) =>
        babel.speaksBabel(device) ||
        config.lans.some(({ ifname }) => matchesDevice(ifname, device, system.deviceOf)),
    });
    if (uplinks.length === 0) return [];
    const routes = [...system.defaults(), ...this.displaced.find(system)];
    return uplinks.flatMap((uplink) =>
      ([4, 6] as const).map((family) => findOffer(uplink, family, system, routes, clock)),
    );
  }

  private isAlone({ uplink, family }: Offer): boolean {
    if (family === 6)
      return !this.outlook.isps.some(({ state, exit }) => state === 'up' && exit.uplink !== uplink.name);
    const key = routeKey(ANY[4]);
    return (
      !selectedRoute(this.babel, key) && !this.outlook.elections.some((one) => one.key === key && one.chosen)
    );
  }

  private judgeUplinks(
    paths: readonly Path[],
    elections: readonly Election[],
    now: number,
  ): Outlook['uplinks'] {
    const before = statusesOf(this.outlook);
    const judge = (path: Path): PathStatus => {
      const old = before.find((status) => status.path.id === path.id);
      const status = pathStatus(path, announcedBy(path, elections), elections, old, now);
      if (status.state === 'announced' || status.state === 'standby') this.worked.add(path.uplink.name);
      return status;
    };
    return paths.flatMap((ipv4) => {
      const ipv6 =
        ipv4.family === 4 && paths.find((path) => path.uplink === ipv4.uplink && path.family === 6);
      return ipv6 ? [{ ipv4: judge(ipv4), ipv6: judge(ipv6) }] : [];
    });
  }

  private planLans(lans: readonly Lan[], paths: readonly Path[], clock: Clock): LanPlan {
    const { system, babel, addresses } = this;
    const contests = new Contests(babel, clock, this.contests);
    const taken = this.subnets.update(lans, this.isps.all(), {
      system,
      babel,
      addresses,
      contests,
      paths,
      clock,
    });
    const wanted: OwnAddress[] = [...taken, ...paths.map(({ probe }) => probe)].flatMap(
      (one) => one?.address ?? [],
    );
    const isDead = (held: DeviceAddress): boolean =>
      lans.some(({ link }) => link.ifindex === held.ifindex) && this.isps.isLost(held.address, clock);
    const operations = addresses.reconcile(wanted, isDead, clock);

    const fixed = lans.flatMap((lan) => this.systemPrefixes(lan));
    for (const { prefix } of fixed)
      if (prefixLength(prefix) === 64 && this.isps.covers(prefix)) contests.object(prefix);
    this.contests = contests.running();
    const own = taken.flatMap(({ lan, subnet, address }): LanPrefix[] =>
      address ? [{ lan, prefix: subnet, origin: 'subnet', deprecated: address.preferredUntil === 0 }] : [],
    );
    const claimed = taken.filter(({ announced }) => announced).map(({ subnet }) => subnet);
    const announced = [...fixed.map(({ prefix }) => prefix), ...claimed, ...contests.objections];
    return { operations, prefixes: [...fixed, ...own], announced };
  }

  /** The prefixes that other programs have put on a LAN. */
  private systemPrefixes(lan: Lan): LanPrefix[] {
    const { system, addresses } = this;
    const prefixes = new Map<Prefix, LanPrefix>();
    for (const held of system.addresses(lan.link.ifindex)) {
      const prefix = addresses.isOwn(held) ? undefined : hostPrefix(system, lan.link.name, held);
      if (prefix) prefixes.set(prefix, { lan, prefix, origin: 'system', deprecated: addresses.isHeld(held) });
    }
    return [...prefixes.values()];
  }
}
