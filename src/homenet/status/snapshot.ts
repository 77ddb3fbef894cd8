import { isGlob } from '../../config/interface-name.ts';
import { NO_SECTIONS, type HomenetConfig } from '../inputs/config.ts';
import type { LansState } from '../lans/lans.ts';
import type { KnownRouter } from '../routers/known-router.ts';
import type { Uplink } from '../uplinks/discovery.ts';
import type { UplinksState } from '../uplinks/uplinks.ts';
import type { GatewayStatus } from './gateway-status.ts';

export interface UplinkStatus {
  readonly uplink: Uplink;
  readonly ipv4: GatewayStatus;
  readonly ipv6: GatewayStatus;
}

/** What one poll found, kept for the reports. */
export interface Snapshot extends UplinksState, LansState {
  readonly config: HomenetConfig;
  readonly uplinks: readonly UplinkStatus[];
  readonly routers: readonly KnownRouter[];
  /** The probe targets that have never answered by any uplink. */
  readonly unanswered: ReadonlySet<string>;
}

export const NOTHING_YET: Snapshot = {
  config: NO_SECTIONS,
  uplinks: [],
  routers: [],
  unanswered: new Set(),
  gateways: [],
  choices: [],
  isps: [],
  unclaimed: [],
  tooManyIsps: false,
  worked: new Set(),
  lans: [],
  lanPrefixes: [],
  missingSubnets: [],
};

export function statusesOf({ uplinks }: Snapshot): GatewayStatus[] {
  return uplinks.flatMap(({ ipv4, ipv6 }) => [ipv4, ipv6]);
}

export function routerName({ routers }: Snapshot, routerId: string | undefined): string | undefined {
  return routers.find((router) => router.routerId === routerId)?.description.name;
}

/** The names of the `lan` sections that match no device that is up. */
export function absentLans({ config, lans }: Snapshot): string[] {
  return config.lans
    .filter((section) => !isGlob(section.ifname) && !lans.some((lan) => lan.config === section))
    .map(({ ifname }) => ifname);
}
