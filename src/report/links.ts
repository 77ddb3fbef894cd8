import type { AuthenticationFailure, NeighbourState } from '../babel/io.ts';

/** `skipped`: a glob matches it, but it is an uplink. */
export type InterfaceState =
  'up' | 'missing' | 'down' | 'no-carrier' | 'no-address' | 'tentative' | 'failed' | 'skipped';

export interface InterfaceReport {
  /** The device; for a `missing` one, the name that was configured. */
  readonly name: string;
  /** The logical name, device name or glob that chose it. */
  readonly configuredAs: string;
  readonly state: InterfaceState;
  /** Why Babel is not spoken on it. */
  readonly reason?: string;
  /** It is an uplink, or looks like one. */
  readonly facesIsp?: boolean;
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
  /** What it calls itself, if it is a sadrd router. */
  readonly name?: string;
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
