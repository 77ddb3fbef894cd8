import type { Addresses } from '../addresses.ts';
import type { LocalInputs } from '../inputs/inputs.ts';
import { readSetup, type GatewaySetup } from './default-routes.ts';
import { Delegations } from './delegations.ts';
import { findUplinks, searchIn } from './discovery.ts';
import { DisplacedRoutes } from './displaced-routes.ts';

/** Finds the uplinks, and what the system has set up for each. */
export class SetupReader {
  readonly displaced: DisplacedRoutes;
  readonly delegations: Delegations;

  constructor(addresses: Addresses, displaced: readonly string[]) {
    this.displaced = new DisplacedRoutes(new Set(displaced));
    this.delegations = new Delegations(addresses);
  }

  /** Two for each uplink: IPv4, then IPv6. `worked` has the uplinks and gateways that have worked. */
  read(worked: ReadonlySet<string>, inputs: LocalInputs): GatewaySetup[] {
    const { config, system } = inputs;
    const uplinks = findUplinks(config.uplinks, searchIn(config, system, worked));
    const delegated = this.delegations.update(uplinks, ({ name }) => worked.has(`${name} IPv6`), inputs);
    if (uplinks.length === 0) return [];
    const routes = [...system.defaults(), ...this.displaced.find(system)];
    return uplinks.flatMap((uplink) =>
      ([4, 6] as const).map((family) =>
        readSetup(uplink, family, routes, delegated.get(uplink.name) ?? [], inputs),
      ),
    );
  }
}
