import type { RoutePolicy } from '../babel/settings.ts';
import type { Config } from '../config/config.ts';
import type { DeviceResolver } from '../config/interface-name.ts';
import { compilePolicy } from '../policy/route-policy.ts';
import { INFINITY } from '../wire/tlv.ts';
import type { KernelSync } from './kernel/sync.ts';

/** The router's policy: the user's filters, and RFC 9079 §4, by which a route that cannot be installed is ignored. */
export class Filters {
  private last: { readonly compiled: RoutePolicy; readonly policy: RoutePolicy } | undefined;

  constructor(private readonly sync: KernelSync) {}

  /** The same object while nothing has changed, which spares the router a pass over its table. */
  policyFor({ filters }: Config, deviceOf: DeviceResolver): RoutePolicy {
    const compiled = compilePolicy(filters, deviceOf, this.last?.compiled);
    if (compiled !== this.last?.compiled) this.last = { compiled, policy: this.installable(compiled) };
    return this.last.policy;
  }

  private installable(filters: RoutePolicy): RoutePolicy {
    return {
      input: (key, routerId, ifname, neighbour) => {
        const metric = filters.input(key, routerId, ifname, neighbour);
        return metric === INFINITY || this.sync.admits(key) ? metric : INFINITY;
      },
      output: (key, routerId, ifname) => filters.output(key, routerId, ifname),
      install: (key, routerId, ifname) => filters.install(key, routerId, ifname),
    };
  }
}
