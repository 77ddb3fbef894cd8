import {
  FIRST_PROBE_AFTER,
  type ProbeEvent,
  type ProbeJudge,
  type ProbeSpec,
} from '../../homenet/uplinks/health/probe-spec.ts';
import { Alarm, monotonic } from '../../host/time.ts';
import type { Address } from '../../ip/address.ts';
import { TargetProbes } from './target.ts';
import { TrafficWatch } from './traffic.ts';

/** The counters are read four times an interval, within these bounds. */
const LOOK_EVERY = { least: 250, most: 1000 };

/** One gateway's probes. */
class Run {
  private readonly targets: ReadonlyMap<Address, TargetProbes>;
  private readonly first = new Alarm(() => this.targets.forEach((one) => one.start(this.spec.interval)));

  constructor(
    readonly spec: ProbeSpec,
    wait: number,
    report: (event: ProbeEvent) => void,
  ) {
    this.targets = new Map(spec.targets.map((target) => [target, new TargetProbes(spec, target, report)]));
    this.first.after(wait);
  }

  repeat(target: Address): void {
    this.targets.get(target)?.send();
  }

  async stop(): Promise<void> {
    this.first.cancel();
    await Promise.all([...this.targets.values()].map((one) => one.stop()));
  }
}

function hasSameRoutes(a: ProbeSpec, b: ProbeSpec): boolean {
  return a.source === b.source && a.device === b.device && a.targets.join() === b.targets.join();
}

/** Keeps the wanted probes running, tells the judge what comes of them, and sends the repeats that it orders. */
export class Probes {
  private runs = new Map<string, Run>();
  private watched: readonly ProbeSpec[] = [];
  private readonly alarm = new Alarm(() => this.obey(), 'background');
  private readonly traffic = new TrafficWatch();
  private readonly nextLook = new Alarm(() => this.look(), 'background');

  /** `changed` hears when the health of a gateway has. */
  constructor(
    private readonly judge: ProbeJudge,
    private readonly changed: () => void,
  ) {}

  /** Resolves when those that are no longer wanted have ended. */
  async set(specs: readonly ProbeSpec[]): Promise<void> {
    const before = this.runs;
    this.runs = new Map(specs.map((spec) => [spec.id, this.runFor(spec, before.get(spec.id))]));
    if (specs.length > 0) this.alarm.soon();
    else this.alarm.cancel();
    this.watched = specs.filter(({ watchTraffic }) => watchTraffic);
    this.lookLater();
    const unwanted = [...before.values()].filter((run) => this.runs.get(run.spec.id) !== run);
    await Promise.all(unwanted.map((run) => run.stop()));
  }

  private runFor(spec: ProbeSpec, old: Run | undefined): Run {
    if (old && JSON.stringify(old.spec) === JSON.stringify(spec)) return old;
    const wait = old && hasSameRoutes(old.spec, spec) ? 0 : FIRST_PROBE_AFTER;
    return new Run(spec, wait, (event) => this.report(spec.id, event));
  }

  private report(id: string, event: ProbeEvent): void {
    this.judge.hear(id, event, monotonic());
    this.obey();
  }

  private obey(): void {
    const { repeats, changed, deadline } = this.judge.orders(monotonic());
    this.alarm.at(deadline);
    if (changed) this.changed();
    for (const { id, target } of repeats) this.runs.get(id)?.repeat(target);
  }

  private lookLater(): void {
    const shortest = Math.min(...this.watched.map(({ interval }) => interval));
    if (shortest === Infinity) this.nextLook.cancel();
    else this.nextLook.within(Math.min(Math.max(shortest / 4, LOOK_EVERY.least), LOOK_EVERY.most));
  }

  private look(): void {
    const oneWay = this.traffic.look(this.watched.map(({ device }) => device));
    for (const { id, device } of this.watched)
      if (oneWay.includes(device)) this.report(id, { type: 'one-way-traffic' });
    this.lookLater();
  }
}
