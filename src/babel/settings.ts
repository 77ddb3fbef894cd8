import type { Address } from '../ip/address.ts';
import type { RouteKey } from '../ip/route-key.ts';
import type { RouterId } from '../wire/router-id.ts';

// Every time in the core is in milliseconds of a monotonic clock.

export type MacAlgorithm = 'hmac-sha256' | 'blake2s128';

export interface MacKey {
  readonly algorithm: MacAlgorithm;
  readonly secret: Uint8Array;
}

/** An interface's options, with `auto` and the defaults of its link type resolved. */
export interface InterfaceSettings {
  /** The nominal cost: 96 on wired links, 256 on wireless ones. */
  readonly rxcost: number;
  /** ETX rather than 2-out-of-3. */
  readonly linkQuality: boolean;
  readonly splitHorizon: boolean;
  readonly helloInterval: number;
  /** 0 sends no scheduled Unicast Hellos. */
  readonly unicastHelloInterval: number;
  readonly updateInterval: number;
  /** Between Acknowledgment Requests to a neighbour that carries routes; 0 sends none. */
  readonly probeInterval: number;
  /** Everything but Multicast Hellos goes to each neighbour's own address. */
  readonly unicast: boolean;
  /** Announce IPv4 over an IPv6 next hop where the interface has no IPv4 address (RFC 9229). */
  readonly v4ViaV6: boolean;
  /** Send nothing that an RFC 6126 router would misread: no source prefix, no Unicast Hello. */
  readonly rfc6126Compatible: boolean;
  /** Exchange descriptions of the routers. */
  readonly describe: boolean;
  readonly timestamps: boolean;
  /** The weight of a new RTT sample, in 256ths. */
  readonly rttDecay: number;
  readonly rttMin: number;
  readonly rttMax: number;
  readonly maxRttPenalty: number;
  readonly keys: readonly MacKey[];
  /** Sign what is sent, but accept anything (RFC 8967 §5). */
  readonly acceptBadSignatures: boolean;
}

/** An interface that can carry Babel now: it has carrier and a usable link-local address. */
export interface InterfaceSpec {
  readonly name: string;
  readonly ifindex: number;
  readonly mtu: number;
  readonly linkLocal: Address;
  readonly ipv4?: Address;
  readonly settings: InterfaceSettings;
}

export interface Limits {
  readonly neighbours: number;
  readonly routes: number;
  readonly sources: number;
  readonly pendingRequests: number;
  /** Replies and requests waiting to be sent on one interface. */
  readonly sendQueue: number;
}

export interface InstallOptions {
  readonly table?: number;
  readonly prefSrc?: Address;
}

/** The `in`, `out` and `install` filter chains. */
export interface RoutePolicy {
  /** The metric to add to a received route; 65535 refuses it. */
  input(key: RouteKey, routerId: RouterId, ifname: string, neighbour: Address): number;
  /** The metric to add to a route sent on an interface; 65535 sends nothing. A retraction has no router-id. */
  output(key: RouteKey, routerId: RouterId | undefined, ifname: string): number;
  /** Undefined keeps the route from being selected. Equal answers should be one object. */
  install(key: RouteKey, routerId: RouterId, ifname: string): InstallOptions | undefined;
}

export interface RouterSettings {
  /** The multicast group, which the MAC covers. */
  readonly group: Address;
  readonly port: number;
  /** Of the smoothed metric (RFC 8966 A.3); 0 turns hysteresis off. */
  readonly smoothingHalfLife: number;
  /** The kernel can install IPv4 routes with an IPv6 gateway. */
  readonly canInstallV4ViaV6: boolean;
  readonly limits: Limits;
  /** Compared by identity: a new object makes the router filter all its routes again. */
  readonly policy: RoutePolicy;
}

export const DEFAULT_LIMITS: Limits = {
  neighbours: 1024,
  routes: 500_000,
  sources: 500_000,
  pendingRequests: 200_000,
  sendQueue: 200_000,
};

const NO_OPTIONS: InstallOptions = {};

export const ALLOW_ALL: RoutePolicy = { input: () => 0, output: () => 0, install: () => NO_OPTIONS };

/** RFC 8966 Appendix B, for a wired link. */
export const WIRED: InterfaceSettings = {
  rxcost: 96,
  linkQuality: false,
  splitHorizon: true,
  helloInterval: 4000,
  unicastHelloInterval: 0,
  updateInterval: 16_000,
  probeInterval: 650,
  unicast: false,
  v4ViaV6: true,
  rfc6126Compatible: false,
  describe: true,
  timestamps: false,
  rttDecay: 42,
  rttMin: 10,
  rttMax: 120,
  maxRttPenalty: 0,
  keys: [],
  acceptBadSignatures: false,
};

export const WIRELESS: InterfaceSettings = {
  ...WIRED,
  rxcost: 256,
  linkQuality: true,
  splitHorizon: false,
  probeInterval: 0,
};

export const TUNNEL: InterfaceSettings = {
  ...WIRED,
  splitHorizon: false,
  probeInterval: 0,
  timestamps: true,
  maxRttPenalty: 96,
};
