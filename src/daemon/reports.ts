// What `--json` prints and the ubus object returns. Types only, so that a browser bundle can import them.
// Addresses and prefixes are text. `…Ago`, `…In` and `uptime` are seconds; `time` is milliseconds since 1970.
import type { AuthenticationFailure, NeighbourState } from '../babel/io.ts';
import type { Counters, RouteState } from '../babel/views.ts';
import type { UplinksReport } from '../homenet/report.ts';
import type { LogLevel } from './logger.ts';

export type { UplinksReport };

/** The reply to any request that failed. */
export interface ErrorReport {
  readonly error: string;
}

export interface Problem {
  readonly severity: 'error' | 'warning';
  /** Stable, such as `one-way`; docs/troubleshooting.md lists them. */
  readonly code: string;
  /** The interface, neighbour, uplink or setting concerned. */
  readonly subject: string;
  readonly message: string;
  /** What to do about it. */
  readonly advice: string;
}

export interface LogEntry {
  readonly time: number;
  readonly level: LogLevel;
  readonly message: string;
}

export interface ReloadReport {
  /** Grows by one with every attempt, good or bad. */
  readonly attempt: number;
  readonly time: number;
  readonly ok: boolean;
  /** `FILE:LINE: cause`. With any of these, the running configuration stayed in force. */
  readonly errors: readonly string[];
  readonly warnings: readonly string[];
}

export interface LimitReport {
  /** The option that sets it. */
  readonly option: string;
  readonly limit: number;
  readonly used?: number;
  readonly refused: number;
}

export interface DaemonCounters {
  sendErrors: number;
  /** Datagrams dropped because a queue was full. */
  queueDrops: number;
  reloads: number;
  failedReloads: number;
}

export interface StatusReport {
  readonly running: true;
  readonly version: string;
  readonly pid: number;
  readonly routerId: string;
  readonly seqno: number;
  readonly uptime: number;
  /** Empty when all is well; errors come first. */
  readonly problems: readonly Problem[];
  readonly config: { readonly file?: string; readonly warnings: readonly string[] };
  readonly lastReload?: ReloadReport;
  readonly kernel: {
    readonly backend: 'netlink' | 'ip';
    /** How IPv6 source routes are installed. IPv4 always takes rules. */
    readonly ipv6Method: 'subtrees' | 'rules';
    readonly v4ViaV6: boolean;
    /** Operations that the kernel has yet to confirm. */
    readonly pending: number;
    readonly operations: number;
    readonly refusedOperations: number;
    /** How often its whole state was read again. */
    readonly rereads: number;
    /** Entries of ours that someone removed, and that were put back. */
    readonly repairs: number;
  };
  readonly netifd: NetifdReport;
  readonly counts: {
    readonly neighbours: number;
    readonly routes: number;
    readonly selectedRoutes: number;
    readonly announcements: number;
    readonly sources: number;
  };
  readonly interfaces: readonly InterfaceReport[];
  readonly uplinks: UplinksReport;
  readonly counters: Readonly<Counters & DaemonCounters>;
  readonly limits: readonly LimitReport[];
  /** The last 50 log lines above debug, oldest first. */
  readonly events: readonly LogEntry[];
}

export interface NetifdReport {
  /** `failing`: the last good state is still in use. */
  readonly state: 'absent' | 'ok' | 'failing';
  readonly error?: string;
}

export type InterfaceState = 'up' | 'missing' | 'down' | 'no-carrier' | 'no-address' | 'tentative' | 'failed';

export interface InterfaceReport {
  /** The device; for a `missing` one, the name that was configured. */
  readonly name: string;
  /** The logical name, device name or glob that chose it. */
  readonly configuredAs: string;
  readonly state: InterfaceState;
  /** Why Babel is not spoken on it. */
  readonly reason?: string;
  readonly type?: 'wired' | 'wireless' | 'tunnel';
  readonly ifindex?: number;
  readonly mtu?: number;
  readonly linkLocal?: string;
  readonly ipv4?: string;
  readonly rxcost?: number;
  /** Seconds. */
  readonly helloInterval?: number;
  readonly authentication?: 'none' | 'permissive' | 'required';
  readonly neighbours: number;
}

export interface InterfacesReport {
  readonly interfaces: readonly InterfaceReport[];
}

export interface NeighbourReport {
  readonly interface: string;
  readonly address: string;
  readonly state: NeighbourState;
  /** Why it is not usable, or what else is amiss. */
  readonly reason?: string;
  /** The last 16 Hellos, the newest in the top bit. */
  readonly reach: number;
  readonly unicastReach: number;
  /** 65535 is infinity, here and in every metric. */
  readonly rxcost: number;
  readonly txcost: number;
  readonly cost: number;
  /** Milliseconds. */
  readonly rtt?: number;
  readonly rttCost: number;
  readonly authenticated: boolean;
  readonly routes: number;
  readonly selectedRoutes: number;
  readonly firstHeardAgo: number;
  readonly lastHeardAgo: number;
}

/** A sender that fails authentication, and so is no neighbour. */
export interface RejectedReport {
  readonly interface: string;
  readonly address: string;
  readonly failure: AuthenticationFailure;
  readonly reason: string;
  readonly packets: number;
  readonly lastHeardAgo: number;
}

export interface NeighboursReport {
  readonly neighbours: readonly NeighbourReport[];
  readonly rejected: readonly RejectedReport[];
}

/** The arguments of `routes` and `kernel`. All that are given must hold. */
export interface ListingQuery {
  /** Text to find, in either case, in the destination, source, next hop, interface or router-id. */
  readonly filter?: string;
  /** The destination is this prefix or lies within it. */
  readonly destination?: string;
  /** The source is this prefix or lies within it. */
  readonly source?: string;
  readonly family?: 4 | 6;
  readonly interface?: string;
  /** Only selected and announced routes. */
  readonly selected?: boolean;
  readonly offset?: number;
  readonly limit?: number;
}

export interface RouteReport {
  readonly destination: string;
  /** `::/0` or `0.0.0.0/0` for a plain route. */
  readonly source: string;
  /** `announced`: this router is the origin, and the fields about a neighbour are absent. */
  readonly state: RouteState | 'announced';
  readonly reason: string;
  /** The kernel has confirmed it. */
  readonly installed: boolean;
  readonly metric: number;
  readonly routerId: string;
  readonly seqno: number;
  readonly refmetric?: number;
  readonly interface?: string;
  readonly neighbour?: string;
  readonly nextHop?: string;
  readonly expiresIn?: number;
}

export interface RoutesReport {
  /** How many match, whatever the offset and limit. */
  readonly total: number;
  readonly offset: number;
  /** Ordered by family, destination and source; the route in use comes first. */
  readonly routes: readonly RouteReport[];
}

export interface KernelRouteReport {
  readonly destination: string;
  readonly source: string;
  readonly table: number;
  readonly type: string;
  readonly nextHop?: string;
  readonly interface?: string;
  readonly metric: number;
  readonly installed: boolean;
  /** Why the entry exists. */
  readonly reason: string;
}

export interface KernelRuleReport {
  readonly priority: number;
  readonly source: string;
  readonly table: number;
  readonly installed: boolean;
  readonly reason: string;
}

/** The routes and rules that sadrd keeps in the kernel. */
export interface KernelReport {
  readonly total: number;
  readonly offset: number;
  readonly rules: readonly KernelRuleReport[];
  readonly routes: readonly KernelRouteReport[];
}

export interface ExplainQuery {
  readonly destination: string;
  /** Absent: a packet of this router's own, from a socket that has no address yet. */
  readonly from?: string;
}

export interface MatchReport {
  readonly destination: string;
  readonly source: string;
  /** `kernel`: another program's route. */
  readonly origin: 'babel' | 'kernel';
  readonly type: string;
  readonly nextHop?: string;
  readonly interface?: string;
  /** Of a Babel route. */
  readonly routerId?: string;
  readonly metric?: number;
  /** Why it takes the packet, or why not. */
  readonly reason: string;
}

export interface ExplainReport {
  readonly destination: string;
  readonly from?: string;
  /** Absent when no route matches. */
  readonly winner?: MatchReport;
  readonly others: readonly MatchReport[];
  /** `agrees` is absent when the kernel could not be asked. */
  readonly kernel: { readonly agrees?: boolean; readonly answer: string };
  readonly notes: readonly string[];
}

export type Change = 'add' | 'change' | 'remove';

/** One line of `monitor --json`. */
export type MonitorEvent = { readonly time: number } &
  /** Always first: every change from now on will follow. */
  (
    | { readonly type: 'start'; readonly version: string; readonly routerId: string }
    | { readonly type: 'interface'; readonly change: Change; readonly interface: InterfaceReport }
    | { readonly type: 'neighbour'; readonly change: Change; readonly neighbour: NeighbourReport }
    /** Every route that the pair now has; none when the last has gone. */
    | {
        readonly type: 'route';
        readonly destination: string;
        readonly source: string;
        readonly routes: readonly RouteReport[];
      }
    | { readonly type: 'log'; readonly level: LogLevel; readonly message: string }
  );
