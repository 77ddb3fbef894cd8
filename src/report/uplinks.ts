import type { Condition, RouterReport } from './routers.ts';

/**
 * `unprobed`: no `track_ip` of this family, or nothing to probe from. `degraded`: past `track_loss` or
 * `track_latency`. `suspect`: silent, but not yet for long enough to be `down`. `damped`: it answers, but flapped.
 */
export type HealthState = 'unprobed' | 'up' | 'degraded' | 'suspect' | 'down' | 'damped';

/** What a default route's metric says of its uplink, best first. A `backup` serves; a `reserve` stands by. */
export type Standing = 'good' | 'degraded' | 'suspect' | 'backup' | 'reserve';

/** Of the recent probes. Each is absent until it has been measured. */
export interface QualityReport {
  /** Per cent. */
  readonly loss?: number;
  /** The median round trip, in milliseconds. */
  readonly rtt?: number;
}

export interface TargetReport {
  readonly target: string;
  readonly source: string;
  readonly answering: boolean;
}

export interface PrefixReport {
  readonly prefix: string;
  /** `dhcp`: dhcpcd or systemd-networkd. `kernel`: the source of a default route. */
  readonly origin: 'netifd' | 'dhcp' | 'config' | 'kernel';
  readonly announced: boolean;
  /** The ISP is phasing it out. */
  readonly deprecated: boolean;
  /** Absent when it does not expire. */
  readonly validFor?: number;
  /** Likewise. */
  readonly preferredFor?: number;
}

/** Its loss and round trip are those of its best target. */
export interface UplinkFamilyReport extends QualityReport {
  /** `standby` works, but a better route is in use. `absent` has nothing of this family to announce. */
  readonly state: 'announced' | 'standby' | 'failed' | 'absent' | 'disabled';
  readonly health: HealthState;
  /** State and health in one word. `up` only once a probe was answered; `down` also when what it had is gone. */
  readonly condition: Condition;
  /** False where another section covers this family of the same ISP. */
  readonly covered: boolean;
  /** Why it is in this state, in words. */
  readonly reason: string;
  readonly changedAgo: number;
  readonly device?: string;
  readonly gateway?: string;
  readonly prefixes: readonly PrefixReport[];
  /** Such as `::/0 from 2001:db8:a::/48`. */
  readonly announcements: readonly string[];
  readonly probes: readonly TargetReport[];
}

/** The counters of an uplink's device, which start again when the device is made anew. */
export interface TrafficReport {
  readonly receivedBytes: number;
  readonly sentBytes: number;
}

/** One of this router's uplinks. */
export interface UplinkReport {
  readonly name: string;
  readonly label?: string;
  /** The name of the first section for its ISP: `wan` for both `wan` and `wan6`. */
  readonly isp: string;
  /** The netifd interfaces that it covers. */
  readonly interfaces: readonly string[];
  readonly metric: number;
  readonly backup: boolean;
  readonly traffic?: TrafficReport;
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
  /** Absent unless it is up. Hosts are told to avoid it while the home has a better one. */
  readonly standing?: Standing;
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
