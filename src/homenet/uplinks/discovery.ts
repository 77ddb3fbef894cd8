import type { UplinkConfig } from '../../config/config.ts';
import { isGlob, matchesPattern } from '../../config/interface-name.ts';
import { TABLE_MAIN, type KernelLink } from '../../fib/kernel-state.ts';
import type { Family } from '../../ip/address.ts';
import { isInside, type HomenetConfig } from '../inputs/config.ts';
import type { NetifdInterface } from '../inputs/netifd.ts';
import type { System } from '../inputs/system.ts';
import { isVpn, isVpnProtocol } from '../inputs/vpn.ts';

/** The interfaces and devices that lead to one ISP. */
export interface Wan {
  readonly name: string;
  readonly interfaces: readonly NetifdInterface[];
  readonly devices: readonly string[];
}

/** What an `uplink` section stands for on this router now. */
export interface Uplink extends Wan {
  readonly config: UplinkConfig;
  /** Both, unless two sections such as `wan` and `wan6` share a device. None for a mere repeat. */
  families: readonly Family[];
  /** The name of the earlier section on its device. */
  sharedWith?: string;
}

export interface UplinkSearch {
  readonly system: System;
  /** It has hosts or Babel neighbours, so only its own name makes it an uplink. */
  isInside(device: string): boolean;
  /** It has worked as an uplink, so `*` keeps it while it is down. */
  hasWorked(name: string): boolean;
}

export function searchIn(config: HomenetConfig, system: System, worked: ReadonlySet<string>): UplinkSearch {
  return {
    system,
    hasWorked: (name) => worked.has(name),
    isInside: (device) => isInside(config, device, system),
  };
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

function wanOf(name: string, interfaces: NetifdInterface[], device?: string): Wan {
  const devices = new Set([device, ...interfaces.map((entry) => entry.device)]);
  return { name, interfaces, devices: [...devices].filter((one) => one !== undefined) };
}

function namedWan(ifname: string, sections: readonly UplinkConfig[], system: System): Wan {
  const netifd = system.netifd ?? [];
  const named = netifd.find((entry) => entry.name === ifname);
  const seed = named ?? netifd.find((entry) => entry.device === ifname || entry.lowerDevice === ifname);
  if (!seed) return wanOf(ifname, [], ifname);
  const others = netifd.filter(
    (entry) => entry.device === seed.device || !sections.some((other) => other.ifname === entry.name),
  );
  return wanOf(ifname, groupOf(seed, others), named ? undefined : ifname);
}

function shareDevice(a: Wan, b: Wan): boolean {
  return a.devices.some((device) => b.devices.includes(device));
}

function isIpv6Half({ name, interfaces }: Uplink): boolean {
  return interfaces[0]?.name === name && (interfaces[0].protocol === 'dhcpv6' || name.endsWith('6'));
}

/** Else the section that sees no failure would announce what the other has withdrawn. */
function divideFamilies(first: Uplink, second: Uplink): void {
  second.sharedWith = first.name;
  if (first.families.length < 2 || isIpv6Half(first) === isIpv6Half(second)) second.families = [];
  else for (const uplink of [first, second]) uplink.families = [isIpv6Half(uplink) ? 6 : 4];
}

export function isIspInterface(entry: NetifdInterface): boolean {
  return entry.prefixes.length > 0 || ISP_PROTOCOLS.test(entry.protocol);
}

/** netifd's interfaces that a glob takes, each with those that belong with it; the one that matched is first. */
function netifdMatches(glob: string, netifd: readonly NetifdInterface[], search: UplinkSearch): Wan[] {
  // An access point's LAN has a gateway too.
  const lans = netifd.filter((entry) => entry.name === 'lan' || entry.assignments.length > 0);
  const isOutside = (device: string): boolean =>
    mayBeWan(device, search) && !lans.some((lan) => lan.device === device);
  const outside = netifd.filter(
    ({ device, protocol }) => !isVpnProtocol(protocol) && (device === undefined || isOutside(device)),
  );
  const matches = (entry: NetifdInterface): boolean =>
    glob === '*'
      ? entry.defaults.length > 0 || isIspInterface(entry) || search.hasWorked(entry.name)
      : matchesPattern(glob, entry.name) || matchesPattern(glob, entry.device ?? '');
  const rank = (entry: NetifdInterface): number => (isPpp(entry) ? 0 : entry.dynamic ? 2 : 1);
  return outside
    .filter(matches)
    .sort((a, b) => rank(a) - rank(b))
    .map((seed) => wanOf(seed.name, groupOf(seed, outside)));
}

function deviceMatches(glob: string, search: UplinkSearch): Wan[] {
  const { system } = search;
  const defaults = system.defaults().filter(({ type, table }) => type === 'unicast' && table === TABLE_MAIN);
  const matches = ({ name, ifindex }: KernelLink): boolean =>
    glob === '*'
      ? search.hasWorked(name) || defaults.some((route) => route.ifindex === ifindex)
      : matchesPattern(glob, name);
  return [...system.links.values()]
    .filter((link) => matches(link) && !link.loopback && mayBeWan(link.name, search))
    .map(({ name }) => wanOf(name, [], name));
}

function mayBeWan(device: string, search: UplinkSearch): boolean {
  return device !== 'lo' && !search.isInside(device) && !isVpn(device, search.system);
}

/** What an `uplink` section with this glob takes. */
export function findWans(glob: string, search: UplinkSearch): Wan[] {
  const { netifd } = search.system;
  return netifd ? netifdMatches(glob, netifd, search) : deviceMatches(glob, search);
}

/** Sections that give a name choose first; `*` and globs take what is left. */
export function findUplinks(configs: readonly UplinkConfig[], search: UplinkSearch): Uplink[] {
  const uplinks: Uplink[] = [];
  for (const config of configs.filter(({ ifname }) => !isGlob(ifname))) {
    const uplink: Uplink = { ...namedWan(config.ifname, configs, search.system), config, families: [4, 6] };
    const earlier = uplinks.find((other) => shareDevice(other, uplink));
    if (earlier) divideFamilies(earlier, uplink);
    uplinks.push(uplink);
  }
  for (const config of configs.filter(({ ifname }) => isGlob(ifname))) {
    for (const wan of findWans(config.ifname, search)) {
      const covers = (other: Uplink): boolean =>
        wan.interfaces.length > 0
          ? other.interfaces.some(({ name }) => name === wan.name)
          : shareDevice(other, wan);
      if (!uplinks.some(covers)) uplinks.push({ ...wan, config, families: [4, 6] });
    }
  }
  return uplinks;
}
