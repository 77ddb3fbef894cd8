import type { UplinkConfig } from '../../config/config.ts';
import { isGlob, matchesDevice } from '../../config/interface-name.ts';
import { TABLE_MAIN } from '../../fib/kernel-state.ts';
import type { Family } from '../../ip/address.ts';
import type { NetifdInterface } from '../inputs/netifd.ts';
import type { System } from '../inputs/system.ts';

/** What an `uplink` section stands for on this router now. */
export interface Uplink {
  readonly name: string;
  readonly config: UplinkConfig;
  readonly interfaces: readonly NetifdInterface[];
  readonly devices: readonly string[];
  /** Both, unless two sections such as `wan` and `wan6` share a device. None for a mere repeat. */
  families: readonly Family[];
}

interface UplinkSearch {
  readonly system: System;
  /** It has hosts or Babel neighbours, so only its own name makes it an uplink. */
  isInside(device: string): boolean;
  /** It has worked as an uplink, so `*` keeps it while it is down. */
  hasWorked(name: string): boolean;
}

const ISP_PROTOCOLS = /^(dhcp|dhcpv6|ppp.*|3g|qmi|ncm|mbim|modemmanager)$/;

function isPpp(entry: NetifdInterface): boolean {
  return entry.protocol.startsWith('ppp');
}

function belongsWith(entry: NetifdInterface, member: NetifdInterface, seed: NetifdInterface): boolean {
  // Two sessions over one cable are two uplinks.
  if (isPpp(entry))
    return !isPpp(seed) && entry.lowerDevice !== undefined && entry.lowerDevice === member.device;
  if (entry.dynamic && entry.name.startsWith(`${member.name}_`)) return true;
  return entry.device !== undefined && [member.device, member.lowerDevice].includes(entry.device);
}

/** The interface with all that share its device or were made by one of them, such as a DS-Lite tunnel. */
function groupOf(seed: NetifdInterface, others: readonly NetifdInterface[]): NetifdInterface[] {
  const group = new Set([seed]);
  for (const member of group)
    for (const entry of others) if (belongsWith(entry, member, seed)) group.add(entry);
  return [...group];
}

function uplinkOf(
  name: string,
  config: UplinkConfig,
  interfaces: NetifdInterface[],
  device?: string,
): Uplink {
  const devices = new Set([device, ...interfaces.map((entry) => entry.device)]);
  return {
    name,
    config,
    interfaces,
    devices: [...devices].filter((one) => one !== undefined),
    families: [4, 6],
  };
}

function namedUplink(config: UplinkConfig, all: readonly UplinkConfig[], system: System): Uplink {
  const { ifname } = config;
  const netifd = system.netifd ?? [];
  const named = netifd.find((entry) => entry.name === ifname);
  const seed = named ?? netifd.find((entry) => entry.device === ifname || entry.lowerDevice === ifname);
  if (!seed) return uplinkOf(ifname, config, [], ifname);
  const others = netifd.filter(
    (entry) => entry.device === seed.device || !all.some((other) => other.ifname === entry.name),
  );
  return uplinkOf(ifname, config, groupOf(seed, others), named ? undefined : ifname);
}

function shareDevice(a: Uplink, b: Uplink): boolean {
  return a.devices.some((device) => b.devices.includes(device));
}

function isIpv6Half({ name, interfaces }: Uplink): boolean {
  return interfaces[0]?.name === name && (interfaces[0].protocol === 'dhcpv6' || name.endsWith('6'));
}

/** Else the section that sees no failure would announce what the other has withdrawn. */
function divideFamilies(first: Uplink, second: Uplink): void {
  if (first.families.length < 2 || isIpv6Half(first) === isIpv6Half(second)) second.families = [];
  else for (const uplink of [first, second]) uplink.families = [isIpv6Half(uplink) ? 6 : 4];
}

function looksLikeUplink(entry: NetifdInterface): boolean {
  return entry.defaults.length > 0 || entry.prefixes.length > 0 || ISP_PROTOCOLS.test(entry.protocol);
}

function netifdMatches(
  config: UplinkConfig,
  netifd: readonly NetifdInterface[],
  search: UplinkSearch,
): Uplink[] {
  // An access point's LAN has a gateway too.
  const lans = netifd.filter((entry) => entry.name === 'lan' || entry.assignments.length > 0);
  const outside = netifd.filter(
    ({ device }) =>
      device === undefined ||
      (device !== 'lo' && !search.isInside(device) && !lans.some((lan) => lan.device === device)),
  );
  const matches = (entry: NetifdInterface): boolean =>
    config.ifname === '*'
      ? looksLikeUplink(entry) || search.hasWorked(entry.name)
      : [entry.name, entry.device ?? ''].some((name) => matchesDevice(config.ifname, name, () => undefined));
  const rank = (entry: NetifdInterface): number => (isPpp(entry) ? 0 : entry.dynamic ? 2 : 1);
  return outside
    .filter(matches)
    .sort((a, b) => rank(a) - rank(b))
    .map((seed) => uplinkOf(seed.name, config, groupOf(seed, outside)));
}

function deviceMatches(config: UplinkConfig, search: UplinkSearch): Uplink[] {
  const { system } = search;
  const defaults = system
    .defaults()
    .filter((route) => route.type === 'unicast' && route.table === TABLE_MAIN);
  return [...system.links.values()]
    .filter(({ name, ifindex, loopback }) => {
      if (loopback || search.isInside(name)) return false;
      if (config.ifname !== '*') return matchesDevice(config.ifname, name, () => undefined);
      return search.hasWorked(name) || defaults.some((route) => route.ifindex === ifindex);
    })
    .map(({ name }) => uplinkOf(name, config, [], name));
}

/** Sections that give a name choose first; `*` and globs take what is left. */
export function findUplinks(configs: readonly UplinkConfig[], search: UplinkSearch): Uplink[] {
  const { system } = search;
  const uplinks: Uplink[] = [];
  for (const config of configs.filter(({ ifname }) => !isGlob(ifname))) {
    const uplink = namedUplink(config, configs, system);
    const earlier = uplinks.find((other) => shareDevice(other, uplink));
    if (earlier) divideFamilies(earlier, uplink);
    uplinks.push(uplink);
  }
  for (const config of configs.filter(({ ifname }) => isGlob(ifname))) {
    const matches = system.netifd
      ? netifdMatches(config, system.netifd, search)
      : deviceMatches(config, search);
    for (const match of matches) {
      const covered = (other: Uplink): boolean =>
        match.interfaces.length > 0
          ? other.interfaces.some((entry) => entry.name === match.name)
          : shareDevice(other, match);
      if (!uplinks.some(covered)) uplinks.push(match);
    }
  }
  return uplinks;
}
