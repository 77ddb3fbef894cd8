import type { RouteState } from '../babel/views.ts';

/** The arguments of `routes` and `kernel`. All that are given must hold. */
export interface ListingQuery {
  /** Text to find, in either case, in a row's prefixes, addresses and names; or an address inside its prefixes. */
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

/** The names that the user knows, where there are any. */
export interface NamesReport {
  /** The uplink or netifd interface that the route leads by; for an announcement, the uplink or LAN it is for. */
  readonly network?: string;
  /** That uplink's label. */
  readonly label?: string;
  /** The name of the router that originated it, when that is another. */
  readonly router?: string;
}

export interface RouteReport extends NamesReport {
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

export interface KernelRouteReport extends NamesReport {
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
  /** `VALUE/MASK`, of a rule for marked connections. */
  readonly fwmark?: string;
  /** Of a rule for sockets that are bound to this device. */
  readonly oif?: string;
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

export interface MatchReport extends NamesReport {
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

export interface ConnectionReport {
  /** The uplink's name, or `router` and that router's name or id. Absent when the connection is refused. */
  readonly exit?: string;
  readonly nextHop?: string;
  readonly reason: string;
}

export interface ExplainReport {
  readonly destination: string;
  readonly from?: string;
  /** What becomes of a new connection, where a pin, the weights or a failed uplink come before the routes. */
  readonly connection?: ConnectionReport;
  /** Absent when no route matches. */
  readonly winner?: MatchReport;
  readonly others: readonly MatchReport[];
  /** `agrees` is absent when the kernel could not be asked. */
  readonly kernel: { readonly agrees?: boolean; readonly answer: string };
  readonly notes: readonly string[];
}
