import type { Family } from '../../ip/address.ts';
import type { HealthState } from '../../report/uplinks.ts';
import type { GatewaySetup } from './default-routes.ts';
import type { Readings } from './health/monitor.ts';
import type { ProbePlan } from './health/probe-plan.ts';
import type { Figure } from './health/quality.ts';
import type { Verdict } from './verdict.ts';

/** A figure that has passed its limit, and has not yet come well back under it. */
export interface Excess {
  readonly figure: Figure;
  /** Whose probes show it. */
  readonly family: Family;
}

/** One family of one uplink, with what its probes say. */
export interface Gateway extends GatewaySetup {
  readonly health: HealthState;
  readonly verdict: Verdict;
  /** Its verdict is neither `condemned` nor `reserve`. */
  readonly usable: boolean;
  /** What degrades the uplink, in this family or the other. */
  readonly excess?: Excess;
  /** A backup that is not about to be needed, and so is probed sparingly. */
  readonly resting?: boolean;
  readonly probe?: ProbePlan;
  readonly readings?: Readings;
}
