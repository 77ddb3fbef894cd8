// What `sadrd probe` sends. It cannot count on the routes and addresses that the daemon adds for its probes.
import { TABLE_MAIN, type KernelRoute } from '../../../fib/kernel-state.ts';
import type { Address } from '../../../ip/address.ts';
import type { Inputs } from '../../inputs/inputs.ts';
import { hasCarrier, type GatewaySetup } from '../default-routes.ts';
import { planProbe, probeWay, routeToProbe } from './probe-plan.ts';
import type { ProbeWay } from './probe-spec.ts';

/** Behind every route that is in use. */
const LAST_METRIC = 0x7fff_0000;

export interface Survey {
  readonly way: ProbeWay;
  /** To be added meanwhile, since netifd's default by this device has been displaced by another's. */
  readonly route?: KernelRoute;
}

/** The way for a gateway's probes, or why it has none. */
export function planSurvey(setup: GatewaySetup, inputs: Pick<Inputs, 'system' | 'clock'>): Survey | string {
  const { family, addresses, defaults } = setup;
  const via = routeToProbe(setup, inputs.clock) ?? defaults.find(hasCarrier);
  if (!via) return `it has no usable IPv${family} default route`;
  const plan = planProbe(setup, via, {
    ...inputs,
    setups: [],
    taken: new Set<Address>(),
    current: undefined,
  });
  const source = plan.source ?? addresses.find(({ tentative }) => !tentative)?.address;
  // A separate table is found by netifd's rule for the source.
  const way = probeWay(setup, { via, source, bound: via.route.table === TABLE_MAIN });
  if (!way) return `it has no IPv${family} address`;
  if (inputs.system.defaults().includes(via.route)) return { way };
  return { way, route: { ...via.route, metric: LAST_METRIC + via.link.ifindex } };
}
