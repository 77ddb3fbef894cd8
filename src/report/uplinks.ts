import type { RouterReport } from './routers.ts';

/** `unprobed`: no `track_ip` of this family, or nothing to probe from. `damped`: it answers, but flapped. */
export type HealthState = 'unprobed' | 'up' | 'down' | 'damped';

export interface PrefixReport {
  readonly prefix: string;
  readonly origin: 'netifd' | 'config' | 'kernel';
  readonly announced: boolean;
  /** The ISP is phasing it out. */
  readonly deprecated: boolean;
  /** Absent when it does not expire. */
  readonly validFor?: number;
}

export interface UplinkFamilyReport {
  /** `standby` works, but a route with a lower metric is in use. `absent` has nothing of this family to announce. */
  readonly state: 'announced' | 'standby' | 'failed' | 'absent' | 'disabled';
  readonly health: HealthState;
  /** Why it is in this state, in words. */
  readonly reason: string;
  readonly changedAgo: number;
  readonly device?: string;
  readonly gateway?: string;
  readonly prefixes: readonly PrefixReport[];
  /** Such as `::/0 from 2001:db8:a::/48`. */
  readonly announcements: readonly string[];
  readonly probes: readonly {
    readonly target: string;
    readonly source: string;
    readonly answering: boolean;
  }[];
}

/** One of this router's uplinks. */
export interface UplinkReport {
  readonly name: string;
  /** The netifd interfaces that it covers. */
  readonly interfaces: readonly string[];
  readonly metric: number;
  readonly ipv4: UplinkFamilyReport;
  readonly ipv6: UplinkFamilyReport;
}

/** The way to an ISP: by one of this router's uplinks, or through a neighbour. */
export interface ExitReport {
  readonly uplink?: string;
  /** The router that has the uplink, when it is another. */
  readonly routerId?: string;
  /** That router's name, if it has told it. */
  readonly router?: string;
  readonly ifname: string;
  /** The neighbour, or the ISP's gateway. */
  readonly nextHop?: string;
  /** The neighbour's link-local address, which an IPv4 next hop is not. */
  readonly neighbour?: string;
  readonly metric: number;
}

/** An IPv6 source prefix that has or lately had a default route. When it is lost, the exit is the last known. */
export interface IspReport extends ExitReport {
  readonly prefix: string;
  /** `replaced`: the ISP renumbered, and nothing is wrong. */
  readonly state: 'up' | 'lost' | 'replaced';
  readonly reason: string;
  readonly changedAgo: number;
}

export interface LanPrefixReport {
  readonly prefix: string;
  /** `subnet` when sadrd put it there. */
  readonly origin: 'system' | 'subnet';
  /** sadrd has told the hosts to stop using it. */
  readonly deprecated: boolean;
}

export interface LanReport {
  readonly name: string;
  /** Absent while it is missing or down. */
  readonly device?: string;
  readonly prefixes: readonly LanPrefixReport[];
}

export interface UplinksReport {
  readonly uplinks: readonly UplinkReport[];
  /** Every ISP in the home, this router's and the others'. */
  readonly isps: readonly IspReport[];
  /** Where IPv4 goes now; absent when the home has no working IPv4 default. */
  readonly ipv4Default?: ExitReport;
  readonly lans: readonly LanReport[];
  /** The other sadrd routers of the home. */
  readonly routers?: readonly RouterReport[];
}
