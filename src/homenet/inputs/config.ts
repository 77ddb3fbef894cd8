import type { Config, LanConfig } from '../../config/config.ts';
import { isGlob, matchesDevice } from '../../config/interface-name.ts';
import type { System } from './system.ts';

export interface HomenetConfig extends Pick<Config, 'uplinks' | 'lans' | 'interfaces' | 'pins'> {
  readonly general: Pick<Config['general'], 'name' | 'mark_connections' | 'mark_mask' | 'kernel_priority'>;
}

export const NO_SECTIONS: HomenetConfig = {
  uplinks: [],
  lans: [],
  interfaces: [],
  pins: [],
  general: { name: undefined, mark_connections: false, mark_mask: 0, kernel_priority: 0 },
};

/** False for a plain Babel router. */
export function followsIsps({ uplinks, lans }: HomenetConfig): boolean {
  return uplinks.length + lans.length > 0;
}

/** The `lan` section that covers a device. */
export function lanSection(config: HomenetConfig, device: string, system: System): LanConfig | undefined {
  return config.lans.find(({ ifname }) => matchesDevice(ifname, device, system.deviceOf));
}

/** It has hosts or Babel neighbours. A glob in an `interface` section does not count, since that skips uplinks. */
export function isInside(config: HomenetConfig, device: string, system: System): boolean {
  const names = ({ ifname }: { ifname: string }): boolean =>
    !isGlob(ifname) && matchesDevice(ifname, device, system.deviceOf);
  return config.interfaces.some(names) || lanSection(config, device, system) !== undefined;
}
