import type { Config, LanConfig } from '../../config/config.ts';
import { matchesDevice } from '../../config/interface-name.ts';
import type { System } from './system.ts';

export type HomenetConfig = Pick<Config, 'uplinks' | 'lans'>;

export const NO_SECTIONS: HomenetConfig = { uplinks: [], lans: [] };

/** The `lan` section that covers a device. */
export function lanSection(config: HomenetConfig, device: string, system: System): LanConfig | undefined {
  return config.lans.find(({ ifname }) => matchesDevice(ifname, device, system.deviceOf));
}
