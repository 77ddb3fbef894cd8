import type { Address } from '../ip/address.ts';
import type { RouteKey } from '../ip/route-key.ts';
import type { RouterId } from '../wire/router-id.ts';
import type { AuthenticationFailure, DropReason, NeighbourState } from './io.ts';
import type { Limits } from './settings.ts';

/** What a router says of itself. Babel passes the body on without reading it. */
export interface DescriptionView {
  readonly routerId: RouterId;
  /** The same object for as long as it says the same. */
  readonly body: Uint8Array;
  readonly writtenAt: number;
  /** Some router has lost the neighbour from which it had this. */
  readonly doubted: boolean;
}

export interface NeighbourView {
  /** Unique for the life of the process. */
  readonly id: number;
  readonly ifname: string;
  readonly address: Address;
  /** Known only of one that describes itself. */
  readonly routerId: RouterId | undefined;
  readonly state: NeighbourState;
  /** The last 16 Hellos, the newest in the top bit. */
  readonly reach: number;
  readonly unicastReach: number;
  readonly rxcost: number;
  readonly txcost: number;
  readonly cost: number;
  readonly rtt: number | undefined;
  readonly rttCost: number;
  /** Its last packet passed RFC 8967's checks. */
  readonly authenticated: boolean;
  /** It signs its packets, and this interface has no key. */
  readonly unexpectedMac: boolean;
  readonly routes: number;
  readonly selectedRoutes: number;
  readonly firstHeard: number;
  readonly lastHeard: number;
}

/** A sender whose packets fail authentication. Only a few are remembered, briefly, to tell the user. */
export interface RejectedSender {
  readonly ifname: string;
  readonly address: Address;
  readonly reason: AuthenticationFailure;
  readonly packets: number;
  readonly lastHeard: number;
}

export type RouteState =
  | 'selected'
  /** Another route has a metric at least as small. */
  | 'worse'
  /** Better than the selected route, but not for long enough. */
  | 'hysteresis'
  | 'unfeasible'
  | 'retracted'
  /** Its advertised metric, the link's cost and the `in` filter's add up to 65535 or more. */
  | 'metric-overflow'
  | 'neighbour-down'
  /** This router announces the key itself. */
  | 'local-preferred'
  | 'install-denied'
  /** An IPv6 next hop for IPv4, which this kernel cannot install. */
  | 'unsupported';

export interface RouteView {
  /** Unique among the routes to one key: the neighbour's id. */
  readonly neighbourId: number;
  readonly key: RouteKey;
  readonly state: RouteState;
  readonly routerId: RouterId;
  readonly seqno: number;
  readonly metric: number;
  /** As the neighbour advertised it. */
  readonly refmetric: number;
  readonly ifname: string;
  readonly neighbour: Address;
  readonly nextHop: Address;
  readonly expires: number;
}

export interface Announcement {
  readonly key: RouteKey;
  readonly metric: number;
}

export interface Counters {
  packetsReceived: number;
  packetsSent: number;
  bytesReceived: number;
  bytesSent: number;
  updatesReceived: number;
  updatesSent: number;
  seqnoRequestsSent: number;
  /** TLVs that the RFCs say to ignore: unknown, damaged or contradictory. */
  tlvsIgnored: number;
  martians: number;
  routeChanges: number;
  dropped: Record<DropReason, number>;
  refused: Record<keyof Limits, number>;
}

export interface Summary {
  readonly routerId: RouterId;
  readonly seqno: number;
  readonly neighbours: number;
  readonly routes: number;
  readonly selectedRoutes: number;
  readonly announcements: number;
  readonly sources: number;
  readonly pendingRequests: number;
  readonly counters: Readonly<Counters>;
}
