import type { Address } from '../../../ip/address.ts';
import type { Inputs } from '../../inputs/inputs.ts';
import { hasCarrier, isEnabled, type GatewaySetup } from '../default-routes.ts';
import type { Gateway } from '../gateway.ts';
import { Health } from './health.ts';
import { planProbe, probeTargets, type ProbePlan, type ProbeRound } from './probe-plan.ts';

export interface HealthMemory {
  readonly id: string;
  readonly penalty: number;
}

export interface DegradedMemory {
  readonly id: string;
  readonly figure: 'loss' | 'rtt';
}

interface Tracker {
  health: Health;
  setup?: GatewaySetup;
  probe?: ProbePlan;
  lastRound?: ProbeRound;
}

function ruling(usable: boolean): Pick<Gateway, 'verdict' | 'usable'> {
  return { verdict: usable ? 'up' : 'condemned', usable };
}

/** Keeps the health of every probed gateway from one poll to the next. */
export class HealthTracker {
  private trackers = new Map<string, Tracker>();

  /** A restart must not bring a dead uplink back. */
  constructor(failed: readonly HealthMemory[]) {
    for (const { id, penalty } of failed) this.trackers.set(id, { health: new Health(true, penalty) });
  }

  /** False for the usual round, which is as good as the last and calls for no poll. */
  round(id: string, round: ProbeRound, now: number): boolean {
    const tracker = this.trackers.get(id);
    if (!tracker?.setup || tracker.probe?.source === undefined) return false;
    const repeated = JSON.stringify(round) === JSON.stringify(tracker.lastRound);
    tracker.lastRound = round;
    // A missing `ping` says nothing against the ISP.
    if ('fault' in round) tracker.health = new Health();
    else tracker.health.round(round.answered.length > 0, tracker.setup.uplink.config, now);
    return !repeated || tracker.health.failed;
  }

  /** `isAlone`: nothing else in the home carries the gateway's family. */
  update(
    setups: readonly GatewaySetup[],
    isAlone: (setup: GatewaySetup) => boolean,
    inputs: Inputs,
  ): Gateway[] {
    const probed = setups.filter((setup) => isEnabled(setup) && probeTargets(setup).length > 0);
    for (const id of this.trackers.keys())
      if (!probed.some((setup) => setup.id === id)) this.trackers.delete(id);
    const taken = new Set<Address>();
    return setups.map((setup) =>
      probed.includes(setup)
        ? this.track(setup, isAlone(setup), taken, inputs)
        : { ...setup, health: 'unprobed', ...ruling(isEnabled(setup)) },
    );
  }

  private track(
    setup: GatewaySetup,
    alone: boolean,
    taken: Set<Address>,
    { system, clock }: Inputs,
  ): Gateway {
    const { config } = setup.uplink;
    const tracker = this.trackers.get(setup.id) ?? { health: new Health() };
    this.trackers.set(setup.id, tracker);
    const probe = planProbe(setup, { system, clock, taken, current: tracker.probe?.source });
    if (tracker.probe && !setup.defaults.some(hasCarrier)) tracker.health.interrupted(config, clock.now);
    if (probe?.source === undefined) tracker.lastRound = undefined;
    else taken.add(probe.source);
    tracker.setup = setup;
    tracker.probe = probe;

    const { lastRound } = tracker;
    const verdict = tracker.health.judge(config, alone, clock);
    const blind = probe?.source === undefined || (lastRound !== undefined && 'fault' in lastRound);
    const health = verdict === 'up' && blind ? 'unprobed' : verdict;
    return { ...setup, health, ...ruling(verdict === 'up'), probe, lastRound };
  }

  memory(): HealthMemory[] {
    return [...this.trackers].flatMap(([id, { health }]) =>
      health.failed ? [{ id, penalty: health.penalty }] : [],
    );
  }
}
