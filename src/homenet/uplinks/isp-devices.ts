import type { HomenetConfig } from '../inputs/config.ts';
import type { System } from '../inputs/system.ts';
import { findUplinks, findWans, searchIn, type Wan } from './discovery.ts';

/** `section`: an `uplink` section covers it. `guess`: none does, but one for `*` would. */
export type IspEvidence = 'section' | 'guess';

/** Tells which devices face an ISP, so that no glob makes Babel speak there. It needs no poll. */
export class IspDevices {
  /** A WAN whose lease has run out still faces the ISP. */
  private readonly seen = new Set<string>();

  find(config: HomenetConfig, system: System): Map<string, IspEvidence> {
    const search = searchIn(config, system, this.seen);
    const guessed = findWans('*', search);
    for (const { name } of guessed) this.seen.add(name);
    const devices = new Map<string, IspEvidence>();
    for (const device of guessed.flatMap(allDevices)) devices.set(device, 'guess');
    const uplinks = findUplinks(config.uplinks, search);
    for (const device of uplinks.flatMap(allDevices)) devices.set(device, 'section');
    return devices;
  }
}

/** With the Ethernet port under a PPPoE session. */
function allDevices({ devices, interfaces }: Wan): string[] {
  return [...devices, ...interfaces.flatMap(({ lowerDevice }) => lowerDevice ?? [])];
}
