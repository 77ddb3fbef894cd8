import type { HealthState } from '../../report/uplinks.ts';
import type { GatewaySetup } from './default-routes.ts';
import type { ProbePlan, ProbeRound } from './health/probe-plan.ts';

/** One family of one uplink, with what its probes say. */
export interface Gateway extends GatewaySetup {
  readonly health: HealthState;
  /** Enabled, and its probes have not failed. */
  readonly usable: boolean;
  readonly probe?: ProbePlan;
  readonly lastRound?: ProbeRound;
}
