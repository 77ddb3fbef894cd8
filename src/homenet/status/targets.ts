import { formatAddress } from '../../ip/address.ts';
import type { Inputs } from '../inputs/inputs.ts';
import type { Gateway } from '../uplinks/gateway.ts';
import { probeTargets } from '../uplinks/health/probe-plan.ts';

/** In probe intervals. */
const PATIENCE = 10;

/** Knows which probe targets have ever answered, so as to tell a typing mistake from a dead ISP. */
export class Targets {
  private answered: ReadonlySet<string>;
  private probedSince = new Map<string, number>();

  constructor(answered: readonly string[]) {
    this.answered = new Set(answered);
  }

  /** Gives those that have had their chance, and have not answered by any uplink. */
  update(gateways: readonly Gateway[], { config, clock }: Inputs): Set<string> {
    const configured = config.uplinks.flatMap(({ track_ip }) => track_ip).map(formatAddress);
    const answering = gateways.flatMap(({ readings }) => [...(readings?.answerers ?? [])]).map(formatAddress);
    this.answered = new Set(
      configured.filter((target) => this.answered.has(target) || answering.includes(target)),
    );

    const before = this.probedSince;
    this.probedSince = new Map();
    const silent = new Set<string>();
    for (const gateway of gateways.filter(isBeingProbed)) {
      for (const target of probeTargets(gateway).map(formatAddress)) {
        if (this.answered.has(target)) continue;
        const since = before.get(target) ?? clock.now;
        this.probedSince.set(target, since);
        const patience = PATIENCE * gateway.uplink.config.track_interval;
        if (gateway.health === 'down' || clock.reached(since + patience)) silent.add(target);
      }
    }
    return silent;
  }

  memory(): string[] {
    return [...this.answered];
  }
}

/** One that rests is probed too seldom to judge a target by. */
function isBeingProbed({ probe, readings, resting, health }: Gateway): boolean {
  return probe?.source !== undefined && readings?.fault === undefined && (!resting || health === 'down');
}
