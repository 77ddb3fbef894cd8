import type { ProbeRound, ProbeSpec } from '../homenet/uplinks/health/probe-plan.ts';
import { formatAddress, type Address } from '../ip/address.ts';
import { dnsProber, pingProber, tcpProber, type Prober } from './probe-methods.ts';

const METHODS = { ping: pingProber, tcp: tcpProber, dns: dnsProber };

/** For the routes that hold a probe to its uplink to reach the kernel. */
const FIRST_PROBE_AFTER = 200;

/** Counts in rounds, not in time, so that a pause of the process loses one round at most. */
class Run {
  private readonly probers: Prober[];
  private answered = new Set<Address>();
  private fault: string | undefined;
  private timer: NodeJS.Timeout;

  constructor(spec: ProbeSpec, report: (round: ProbeRound) => void) {
    this.probers = spec.targets.map((target) =>
      METHODS[spec.method]({
        source: formatAddress(spec.source),
        target: formatAddress(target),
        port: spec.port,
        interval: spec.interval,
        answered: () => this.answered.add(target),
        fault: (cause) => (this.fault = cause),
      }),
    );
    this.timer = setTimeout(() => {
      this.send();
      this.timer = setInterval(() => {
        const { answered, fault } = this;
        report(fault === undefined || answered.size > 0 ? { answered: [...answered].sort() } : { fault });
        this.send();
      }, spec.interval);
    }, FIRST_PROBE_AFTER);
  }

  private send(): void {
    this.answered = new Set();
    this.fault = undefined;
    for (const prober of this.probers) prober.send();
  }

  async stop(): Promise<void> {
    clearInterval(this.timer);
    await Promise.all(this.probers.map((prober) => prober.stop()));
  }
}

/** Keeps the wanted probes running, and reports each one's result once an interval. */
export class Probes {
  private readonly runs = new Map<string, Run>();

  constructor(private readonly report: (id: string, round: ProbeRound) => void) {}

  /** Resolves when those that are no longer wanted have ended. */
  async set(specs: readonly ProbeSpec[]): Promise<void> {
    const wanted = new Map(specs.map((spec) => [JSON.stringify(spec), spec]));
    const unwanted = [...this.runs].filter(([text]) => !wanted.has(text));
    for (const [text] of unwanted) this.runs.delete(text);
    for (const [text, spec] of wanted) {
      if (!this.runs.has(text)) this.runs.set(text, new Run(spec, (round) => this.report(spec.id, round)));
    }
    await Promise.all(unwanted.map(([, run]) => run.stop()));
  }
}
