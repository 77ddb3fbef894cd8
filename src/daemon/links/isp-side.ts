import type { Config } from '../../config/config.ts';
import type { System } from '../../homenet/inputs/system.ts';
import { IspDevices } from '../../homenet/uplinks/isp-devices.ts';

/** `certain`: an uplink section or netifd says so. `likely`: it only has a default route, as a mesh link may. */
export type FacesIsp = 'certain' | 'likely';

/** The devices with an ISP at the other end, who must not be given a say in the home's routes by accident. */
export class IspSide {
  private readonly devices = new IspDevices();
  private readonly namedToo = new IspDevices();

  constructor(private readonly system: System) {}

  find(config: Config): Map<string, FacesIsp> {
    const { system } = this;
    // Naming a WAN in an `interface` section keeps `*` from taking it as an uplink, but its ISP is still there.
    const named = system.netifd ? this.namedToo.find({ ...config, interfaces: [] }, system) : [];
    return new Map(
      [...named, ...this.devices.find(config, system)].map(([device, evidence]) => [
        device,
        evidence === 'section' || system.netifd ? 'certain' : 'likely',
      ]),
    );
  }
}
