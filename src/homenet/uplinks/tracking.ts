import type { Address, Family } from '../../ip/address.ts';
import type { Clock } from '../inputs/clock.ts';
import { Health } from './health.ts';
import { hasCarrier, type Offer } from './default-routes.ts';
import { planProbe, probeTargets, type ProbePlan, type ProbeRound } from './probe-plan.ts';
import type { HealthState } from '../../report/uplinks.ts';
import type { System } from '../inputs/system.ts';

/** One family of one uplink, with its health. */
export interface Path extends Offer {
  readonly id: string;
  readonly health: HealthState;
  /** Enabled, and not condemned by its probes. */
  readonly trusted: boolean;
  readonly probe: ProbePlan | undefined;
  readonly lastRound: ProbeRound | undefined;
}

export interface HealthMemory {
  readonly id: string;
  readonly penalty: number;
}

interface Tracker {
  health: Health;
  offer?: Offer;
  probe?: ProbePlan;
  lastRound?: ProbeRound;
}

export function isEnabled({ uplink, family }: Offer): boolean {
  return uplink.families.includes(family) && (family === 4 ? uplink.config.ipv4 : uplink.config.ipv6);
}

function pathId(name: string, family: Family): string {
  return `${name} IPv${family}`;
}

/** Keeps the health of every tracked uplink from one poll to the next. */
export class Paths {
  private trackers = new Map<string, Tracker>();

  /** A restart must not bring a dead uplink back. */
  constructor(failed: readonly HealthMemory[]) {
    for (const { id, penalty } of failed) this.trackers.set(id, { health: new Health(true, penalty) });
  }

  /** False for the usual round, which is as good as the last and calls for no poll. */
  round(id: string, round: ProbeRound, now: number): boolean {
    const tracker = this.trackers.get(id);
    if (!tracker?.offer || tracker.probe?.source === undefined) return false;
    const repeated = JSON.stringify(round) === JSON.stringify(tracker.lastRound);
    tracker.lastRound = round;
    // A missing `ping` says nothing against the ISP.
    if ('fault' in round) tracker.health = new Health();
    else tracker.health.round(round.answered.length > 0, tracker.offer.uplink.config, now);
    return !repeated || tracker.health.failed;
  }

  /** `isAlone`: nothing else in the home carries the offer's family. */
  update(offers: readonly Offer[], system: System, isAlone: (offer: Offer) => boolean, clock: Clock): Path[] {
    const previous = this.trackers;
    this.trackers = new Map();
    const taken = new Set<Address>();
    return offers.map((offer) => {
      const id = pathId(offer.uplink.name, offer.family);
      if (!isEnabled(offer) || probeTargets(offer).length === 0) {
        return {
          ...offer,
          id,
          health: 'unprobed',
          trusted: isEnabled(offer),
          probe: undefined,
          lastRound: undefined,
        };
      }
      const tracker = previous.get(id) ?? { health: new Health() };
      this.trackers.set(id, tracker);
      const probe = planProbe(offer, { system, clock, taken, current: tracker.probe?.source });
      if (tracker.probe && !offer.defaults.some(hasCarrier))
        tracker.health.interrupted(offer.uplink.config, clock.now);
      if (probe?.source === undefined) tracker.lastRound = undefined;
      else taken.add(probe.source);
      Object.assign(tracker, { offer, probe });

      const { lastRound } = tracker;
      const verdict = tracker.health.judge(offer.uplink.config, isAlone(offer), clock);
      const blind = probe?.source === undefined || (lastRound !== undefined && 'fault' in lastRound);
      const health = verdict === 'up' && blind ? 'unprobed' : verdict;
      return { ...offer, id, health, trusted: verdict === 'up', probe, lastRound };
    });
  }

  memory(): HealthMemory[] {
    return [...this.trackers].flatMap(([id, { health }]) =>
      health.failed ? [{ id, penalty: health.penalty }] : [],
    );
  }
}
