import { host } from '#host';
import type { ProbeEvent, ProbeWay } from '../../homenet/uplinks/health/probe-spec.ts';
import { every } from '../../host/time.ts';
import type { Address } from '../../ip/address.ts';
import { pingCommandProber } from './ping-command.ts';
import type { GiveUp, Prober } from './prober.ts';
import { dnsProber, icmpProber, tcpProber } from './sockets.ts';

/** How long an answer is waited for, and for how many at once. */
const PATIENCE = 5000;
const MOST_WAITING = 32;

function proberFor({ method, port, source, device, bound }: ProbeWay, target: Address): Prober {
  const ends = { from: { address: source, device: bound ? device : undefined }, target, port };
  const { openIcmp } = host.sockets;
  if (method === 'ping') return openIcmp ? icmpProber(ends, openIcmp) : pingCommandProber(ends);
  return method === 'tcp' ? tcpProber(ends) : dnsProber(ends);
}

/** The probes to one target, regular and single, and the waiting for their answers. */
export class TargetProbes {
  private readonly prober: Prober;
  /** Oldest first. */
  private readonly waiting: GiveUp[] = [];
  private stopRegular: GiveUp | undefined;
  private answeredBeat = -1;
  private beats = 0;

  constructor(
    way: ProbeWay,
    private readonly target: Address,
    private readonly report: (event: ProbeEvent) => void,
  ) {
    this.prober = proberFor(way, target);
  }

  /** Sends a regular probe now, and one every interval. */
  start(interval: number): void {
    const oneByOne = (): void => {
      this.stopRegular = every(interval, () => this.send(this.beats++));
      this.send(this.beats++);
    };
    if (!this.prober.series) return oneByOne();
    this.stopRegular = this.prober.series(interval, {
      answered: (rtt, missed) => this.report({ type: 'answer', target: this.target, rtt, missed }),
      refused: oneByOne,
    });
  }

  /** Sends one probe now. `beat` numbers the regular ones. */
  send(beat?: number): void {
    const cancel = this.prober.send({
      answered: (rtt) => {
        // Those that it overtook are lost, even if TCP should get them through at its second try.
        if (!this.giveUpThrough(giveUp)) return;
        const missed = beat === undefined ? undefined : beat - this.answeredBeat - 1;
        this.answeredBeat = beat ?? this.answeredBeat;
        this.report({ type: 'answer', target: this.target, rtt, missed });
      },
      fault: (cause) => {
        if (this.waiting.includes(giveUp) && beat !== undefined) this.report({ type: 'fault', cause });
      },
    });
    const cancelTimer = host.after(PATIENCE, () => this.giveUpThrough(giveUp), true);
    const giveUp = (): unknown => {
      cancelTimer();
      return cancel();
    };
    if (this.waiting.push(giveUp) > MOST_WAITING) this.waiting.shift()?.();
  }

  async stop(): Promise<void> {
    await Promise.all([this.stopRegular, ...this.waiting.splice(0)].map((giveUp) => giveUp?.()));
  }

  /** Gives up this probe and all before it. False if that has happened already. */
  private giveUpThrough(probe: GiveUp): boolean {
    const ended = this.waiting.splice(0, this.waiting.indexOf(probe) + 1);
    for (const giveUp of ended) giveUp();
    return ended.length > 0;
  }
}
