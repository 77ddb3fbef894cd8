import type { Limits, MacKey } from '../babel/settings.ts';
import type { Values } from './schema/option.ts';
import type { FILTER } from './schema/sections/filter.ts';
import type { GENERAL } from './schema/sections/general.ts';
import type { LAN, PIN, UPLINK } from './schema/sections/homenet.ts';
import type { INTERFACE } from './schema/sections/interface.ts';

// Fields carry the options' own names. Every time is in milliseconds, whatever unit the file uses.

export type GeneralConfig = Values<typeof GENERAL>;
export type UplinkConfig = Omit<Values<typeof UPLINK>, 'ignore'>;
export type LanConfig = Omit<Values<typeof LAN>, 'ignore'>;
export type PinConfig = Omit<Values<typeof PIN>, 'ignore'>;
export type FilterConfig = Omit<Values<typeof FILTER>, 'ignore'>;
export type InterfaceOptions = Omit<Values<typeof INTERFACE>, 'ifname' | 'ignore'>;

export interface InterfaceConfig {
  readonly ifname: string;
  /** Only what the file sets, since several sections may cover one device: see resolveInterface. */
  readonly options: Partial<InterfaceOptions>;
}

/** A valid configuration. Ignored sections are left out; the others keep their order. */
export interface Config {
  readonly general: GeneralConfig;
  /** From the interface sections that have no `ifname`. */
  readonly interfaceDefaults: Partial<InterfaceOptions>;
  readonly interfaces: readonly InterfaceConfig[];
  readonly keys: ReadonlyMap<string, MacKey>;
  /** Each with the probes that it inherits from `*`. */
  readonly uplinks: readonly UplinkConfig[];
  readonly lans: readonly LanConfig[];
  readonly pins: readonly PinConfig[];
  readonly filters: readonly FilterConfig[];
}

/** It names nothing to work on, as the Debian package's file does until it is edited. */
export function isBlank({ interfaces, uplinks, lans }: Config): boolean {
  return interfaces.length + uplinks.length + lans.length === 0;
}

export function routerLimits(general: GeneralConfig): Limits {
  return {
    neighbours: general.max_neighbours,
    routes: general.max_routes,
    sources: general.max_sources,
    pendingRequests: general.max_pending_requests,
    sendQueue: general.max_send_queue,
  };
}
