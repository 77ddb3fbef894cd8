import {
  FIRST_PROBE_AFTER,
  type ProbeEvent,
  type ProbeJudge,
  type ProbeSpec,
} from '../../../src/homenet/uplinks/health/probe-spec.ts';
import type { Address } from '../../../src/ip/address.ts';
import type { Network } from '../../sim/network.ts';

export interface Line {
  /** The share of probes that get no answer. */
  loss?: number;
  rtt?: number;
  /** Up to so much more, at random. */
  jitter?: number;
  /** Decides instead of `loss`. */
  loses?: (regular: boolean, target: Address) => boolean;
}

/** Sends make-believe probes in virtual time. Lines are named by gateway, such as `wan IPv6`. */
export class SimProbes {
  readonly silent = new Set<string>();
  readonly lines = new Map<string, Line>();
  readonly sent = new Map<string, number>();
  fault: string | undefined;
  private judge: ProbeJudge | undefined;
  private runs = new Map<string, ProbeSpec>();
  private alarm = Infinity;

  constructor(
    private readonly net: Network,
    private readonly changed: () => void,
  ) {}

  set(specs: readonly ProbeSpec[], judge?: ProbeJudge) {
    const before = this.runs;
    this.judge = judge;
    this.runs = new Map();
    for (const spec of specs) {
      const old = before.get(spec.id);
      const same = JSON.stringify(old) === JSON.stringify(spec);
      this.runs.set(spec.id, old && same ? old : spec);
      if (!same) for (const target of spec.targets) this.regular(spec, target, old ? 0 : FIRST_PROBE_AFTER);
    }
    this.obey();
  }

  report(id: string, event: ProbeEvent) {
    this.judge?.hear(id, event, this.net.clock.now);
    this.obey();
  }

  private after(wait: number, spec: ProbeSpec, action: () => void) {
    this.net.clock.at(this.net.clock.now + wait, () => this.runs.get(spec.id) === spec && action());
  }

  private regular(spec: ProbeSpec, target: Address, wait: number, missed = 0) {
    this.after(wait, spec, () =>
      this.regular(spec, target, spec.interval, this.send(spec, target, missed) ? 0 : missed + 1),
    );
  }

  /** True if it will be answered. */
  private send(spec: ProbeSpec, target: Address, missed?: number) {
    const { id } = spec;
    const { loss = 0, rtt: least = 0, jitter = 0, loses } = this.lines.get(id) ?? {};
    const cause = this.fault;
    this.sent.set(id, (this.sent.get(id) ?? 0) + 1);
    if (cause && missed !== undefined) this.after(0, spec, () => this.report(id, { type: 'fault', cause }));
    const lost = loses?.(missed !== undefined, target) ?? (loss > 0 && this.net.rng.below(1e6) < loss * 1e6);
    if (cause || this.silent.has(id) || lost) return false;
    const rtt = least + (jitter && this.net.rng.below(jitter));
    this.after(rtt, spec, () => this.report(id, { type: 'answer', target, rtt, missed }));
    return true;
  }

  private obey() {
    if (!this.judge) return;
    const { repeats, changed, deadline } = this.judge.orders(this.net.clock.now);
    if (changed) this.changed();
    for (const { id, target } of repeats) this.send(this.runs.get(id) as ProbeSpec, target);
    if (deadline >= this.alarm) return;
    this.alarm = deadline;
    this.net.clock.at(deadline, () => {
      if (this.alarm !== deadline) return;
      this.alarm = Infinity;
      this.obey();
    });
  }
}
