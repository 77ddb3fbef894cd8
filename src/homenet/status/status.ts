import type { Problem } from '../../report/problem.ts';
import type { UplinksReport } from '../../report/uplinks.ts';
import type { Babel } from '../inputs/babel.ts';
import type { Inputs } from '../inputs/inputs.ts';
import type { LansState } from '../lans/lans.ts';
import type { Gateway } from '../uplinks/gateway.ts';
import type { UplinksState } from '../uplinks/uplinks.ts';
import { gatewayStatus, type GatewayStatus } from './gateway-status.ts';
import { lanProblems } from './lan-problems.ts';
import { logLinesBetween, type LogLine } from './log-lines.ts';
import { prefixProblems } from './prefix-problems.ts';
import { reportOf } from './report.ts';
import { routerProblems } from './routers.ts';
import { NOTHING_YET, statusesOf, type Snapshot, type UplinkStatus } from './snapshot.ts';
import { Targets } from './targets.ts';
import { uplinkProblems } from './uplink-problems.ts';

/** Puts what the last poll found into words: the report, the problems and the log. It decides nothing. */
export class Status {
  readonly targets: Targets;
  private snapshot = NOTHING_YET;

  constructor(answered: readonly string[]) {
    this.targets = new Targets(answered);
  }

  /** Gives what has changed since the last poll. */
  update(
    inputs: Inputs,
    state: UplinksState & LansState & Pick<Snapshot, 'routers'>,
    sharers: readonly Gateway[],
  ): LogLine[] {
    const before = this.snapshot;
    const statuses = state.gateways.map((gateway) => {
      const old = statusesOf(before).find((status) => status.gateway.id === gateway.id);
      return gatewayStatus(gateway, state, sharers.includes(gateway), old, inputs.clock.now);
    });
    const unanswered = this.targets.update(state.gateways, inputs);
    this.snapshot = { ...state, config: inputs.config, uplinks: byUplink(statuses), unanswered };
    return logLinesBetween(before, this.snapshot);
  }

  report(babel: Babel, now: number): UplinksReport {
    return reportOf(this.snapshot, babel, now);
  }

  problems(): Problem[] {
    return [
      ...uplinkProblems(this.snapshot),
      ...routerProblems(this.snapshot),
      ...prefixProblems(this.snapshot),
      ...lanProblems(this.snapshot),
    ];
  }
}

function byUplink(statuses: readonly GatewayStatus[]): UplinkStatus[] {
  return statuses.flatMap((ipv4) => {
    const { uplink, family } = ipv4.gateway;
    const ipv6 = statuses.find(({ gateway }) => gateway.uplink === uplink && gateway.family === 6);
    return family === 4 && ipv6 ? [{ uplink, ipv4, ipv6 }] : [];
  });
}
