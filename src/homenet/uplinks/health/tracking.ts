import type { Address } from '../../../ip/address.ts';
import type { Inputs } from '../../inputs/inputs.ts';
import { hasCarrier, isEnabled, type GatewaySetup } from '../default-routes.ts';
import type { Excess, Gateway } from '../gateway.ts';
import { Health } from './health.ts';
import { Monitor } from './monitor.ts';
import { planProbe, probeTargets, probeWay, routeToProbe, type ProbePlan } from './probe-plan.ts';
import type { ProbeEvent, ProbeJudge, ProbeOrders, ProbeSpec } from './probe-spec.ts';
import { Quality, type Figure } from './quality.ts';

/** A restart must not bring a dead or a poor uplink back. */
export interface HealthMemory {
  readonly failed: readonly { readonly id: string; readonly penalty: number }[];
  readonly degraded: readonly { readonly id: string; readonly figure: Figure }[];
}

interface Tracker {
  readonly monitor: Monitor;
  probe?: ProbePlan;
  /** The monitor's, at the last poll. */
  summary?: string;
}

/** What a gateway's own probes say. */
type Probed = Omit<Gateway, 'verdict' | 'usable'>;

/** A poor line is poor in both families, whichever shows it. */
function rule(gateway: Probed, all: readonly Probed[]): Gateway {
  const excess = gateway.excess ?? all.find((one) => one.uplink === gateway.uplink && one.excess)?.excess;
  const { health } = gateway;
  if (!isEnabled(gateway) || health === 'down' || health === 'damped')
    return { ...gateway, verdict: 'condemned', usable: false };
  if (health === 'suspect') return { ...gateway, excess, verdict: health, usable: true };
  if (!excess || gateway.defaults.length === 0) return { ...gateway, verdict: 'up', usable: true };
  return { ...gateway, excess, health: 'degraded', verdict: 'degraded', usable: true };
}

/** Keeps the health of every probed gateway from one poll to the next. */
export class HealthTracker implements ProbeJudge {
  private readonly trackers = new Map<string, Tracker>();

  constructor({ failed, degraded }: HealthMemory) {
    for (const { id } of [...failed, ...degraded]) {
      const failure = failed.find((one) => one.id === id);
      const health = new Health(failure !== undefined, failure?.penalty);
      const quality = new Quality(degraded.find((one) => one.id === id)?.figure);
      this.trackers.set(id, { monitor: new Monitor(health, quality) });
    }
  }

  hear(id: string, event: ProbeEvent, now: number): void {
    this.trackers.get(id)?.monitor.hear(event, now);
  }

  orders(now: number): ProbeOrders {
    const repeats: { id: string; target: Address }[] = [];
    let changed = false;
    let deadline = Infinity;
    for (const [id, { monitor, summary }] of this.trackers) {
      const target = monitor.poll(now);
      if (target !== undefined) repeats.push({ id, target });
      changed ||= summary !== undefined && summary !== monitor.summary;
      deadline = Math.min(deadline, monitor.deadline);
    }
    return { repeats, changed, deadline };
  }

  /** `isAlone`: nothing else in the home carries the gateway's family. */
  update(
    setups: readonly GatewaySetup[],
    isAlone: (setup: GatewaySetup) => boolean,
    inputs: Inputs,
  ): Gateway[] {
    const tracked = setups.filter((setup) => isEnabled(setup) && probeTargets(setup).length > 0);
    for (const id of this.trackers.keys())
      if (!tracked.some((setup) => setup.id === id)) this.trackers.delete(id);
    const taken = new Set<Address>();
    const all = setups.map((setup): Probed => {
      if (!tracked.includes(setup)) return { ...setup, health: 'unprobed' };
      const current = this.trackers.get(setup.id)?.probe?.source;
      const via = routeToProbe(setup, inputs.clock);
      const probe = via && planProbe(setup, via, { ...inputs, setups, taken, current });
      if (probe?.source !== undefined && !probe.shared) taken.add(probe.source);
      return this.track(setup, probe, isAlone(setup), inputs);
    });
    return all.map((gateway) => rule(gateway, all));
  }

  /** The regular probes, once it is known which gateways rest. */
  schedule(gateways: readonly Gateway[], now: number): ProbeSpec[] {
    return gateways.flatMap((gateway) => {
      const { id, probe, uplink, resting = false } = gateway;
      const tracker = this.trackers.get(id);
      if (!tracker) return [];
      const { monitor } = tracker;
      const way = probe && probeWay(gateway, probe);
      const interval = monitor.pace(uplink.config, resting);
      const spec = way && { ...way, id, interval, targets: probeTargets(gateway), watchTraffic: !resting };
      if (spec) monitor.run(spec, uplink.config, now);
      else monitor.stop();
      tracker.summary = monitor.summary;
      return spec ?? [];
    });
  }

  memory(): HealthMemory {
    const monitors = [...this.trackers].map(([id, { monitor }]) => ({ id, monitor }));
    return {
      failed: monitors.flatMap(({ id, monitor: { health } }) =>
        health.failed ? [{ id, penalty: health.penalty }] : [],
      ),
      degraded: monitors.flatMap(({ id, monitor: { quality } }) =>
        quality.excess ? [{ id, figure: quality.excess }] : [],
      ),
    };
  }

  private track(
    setup: GatewaySetup,
    probe: ProbePlan | undefined,
    alone: boolean,
    { clock }: Inputs,
  ): Probed {
    const { config } = setup.uplink;
    const tracker = this.trackers.get(setup.id) ?? { monitor: new Monitor() };
    this.trackers.set(setup.id, tracker);
    const { monitor } = tracker;
    if (tracker.probe && !setup.defaults.some(hasCarrier)) monitor.health.interrupted(config, clock.now);
    tracker.probe = probe;

    const health = monitor.health.judge(config, alone, clock);
    const gateway = { ...setup, health, probe, readings: monitor };
    if (health === 'down' || health === 'damped') return gateway;
    if (probe?.source === undefined || monitor.fault !== undefined) return { ...gateway, health: 'unprobed' };
    const figure = monitor.quality.excess;
    const excess: Excess | undefined = figure && { figure, family: setup.family };
    return { ...gateway, excess };
  }
}
