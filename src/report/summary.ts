// One sentence on how the home fares, which claims only what was seen.
import { homeIsps, type IspSummary, type ServiceSummary } from './home-isps.ts';
import type { Problem } from './problem.ts';
import type { Condition } from './routers.ts';
import type { UplinksReport } from './uplinks.ts';

export interface SummaryReport {
  /**
   * The first that holds. `unanswered`: as `offline`, but a target has never answered, and may be mistyped.
   * `outage`: an ISP is down in a family. `unchecked`: nothing probes an ISP in a family.
   */
  readonly state: 'unanswered' | 'offline' | 'outage' | 'problems' | 'unchecked' | 'well';
  /** The same in English. */
  readonly headline: string;
  /** The best that the home can use now in each family. */
  readonly ipv4: Condition;
  readonly ipv6: Condition;
  readonly isps: readonly IspSummary[];
}

const BEST_FIRST: readonly Condition[] = ['up', 'degraded', 'unchecked'];

function bestOf(services: readonly ServiceSummary[]): Condition {
  const inUse = services.filter(({ announced }) => announced).map(({ condition }) => condition);
  const best = BEST_FIRST.find((condition) => inUse.includes(condition));
  return best ?? (services.some(({ condition }) => condition === 'down') ? 'down' : 'none');
}

export function hasService({ ipv4, ipv6 }: IspSummary, condition: Condition): boolean {
  return ipv4.condition === condition || ipv6.condition === condition;
}

type Facts = Pick<SummaryReport, 'ipv4' | 'ipv6' | 'isps'>;

function stateOf(
  { ipv4, ipv6, isps }: Facts,
  problems: readonly Problem[],
  followsIsps: boolean,
): SummaryReport['state'] {
  if (isps.some((isp) => hasService(isp, 'down'))) {
    if (BEST_FIRST.includes(ipv4) || BEST_FIRST.includes(ipv6)) return 'outage';
    return problems.some(({ code }) => code === 'target-unanswered') ? 'unanswered' : 'offline';
  }
  if (problems.length > 0) return 'problems';
  return followsIsps && isps.some((isp) => hasService(isp, 'unchecked')) ? 'unchecked' : 'well';
}

const IN_WORDS: Record<Condition, string> = {
  up: 'works',
  degraded: 'is degraded',
  unchecked: 'is not checked',
  down: 'is down',
  none: 'has no ISP',
  off: 'is off',
};

function outage({ ipv4, ipv6, isps }: Facts): string {
  const counted = isps.filter(({ condition }) => condition !== 'none' && condition !== 'off');
  const down = counted.filter((isp) => hasService(isp, 'down'));
  const partly = down.some(({ condition }) => condition === 'partly-down') ? 'partly ' : '';
  const subject =
    counted.length === 1
      ? 'The ISP is'
      : `${down.length} of ${counted.length} ISPs ${down.length === 1 ? 'is' : 'are'}`;
  const rest = isOnline({ ipv4, ipv6 })
    ? 'the home is still online'
    : `IPv4 ${IN_WORDS[ipv4]}, and IPv6 ${IN_WORDS[ipv6]}`;
  return `${subject} ${partly}down; ${rest}.`;
}

/** IPv4 was seen to work, and so was IPv6 if the home has any. */
export function isOnline({ ipv4, ipv6 }: Pick<SummaryReport, 'ipv4' | 'ipv6'>): boolean {
  const works = (condition: Condition): boolean => condition === 'up' || condition === 'degraded';
  return works(ipv4) && (works(ipv6) || ipv6 === 'none');
}

/** Such as `wan`, or `wanb (IPv6)` if its other family is checked. */
export function uncheckedNames(isps: readonly IspSummary[]): string[] {
  return isps
    .filter((isp) => hasService(isp, 'unchecked'))
    .map(({ name, label = name, ipv4, ipv6 }) => {
      const [family, other] = ipv4.condition === 'unchecked' ? ['IPv4', ipv6] : ['IPv6', ipv4];
      return ['unchecked', 'none', 'off'].includes(other.condition) ? label : `${label} (${family})`;
    });
}

function headline(state: SummaryReport['state'], facts: Facts, problems: number): string {
  const names = uncheckedNames(facts.isps);
  const unchecked = `${names.join(', ')} ${names.length === 1 ? 'is' : 'are'} not checked`;
  const counted = problems === 1 ? '1 problem' : `${problems} problems`;
  switch (state) {
    case 'unanswered':
      return 'No ISP is working, or a probe target is mistyped: it has never answered.';
    case 'offline':
      return 'No ISP is working.';
    case 'outage':
      return outage(facts);
    case 'problems':
      return names.length > 0 ? `${counted}, and ${unchecked}.` : `${counted}.`;
    case 'unchecked':
      return `No problem is known, but ${unchecked}.`;
    case 'well':
      return 'All is well.';
  }
}

export function summarise(report: UplinksReport, problems: readonly Problem[]): SummaryReport {
  const isps = homeIsps(report);
  const facts = {
    ipv4: bestOf(isps.map(({ ipv4 }) => ipv4)),
    ipv6: bestOf(isps.map(({ ipv6 }) => ipv6)),
    isps,
  };
  // To a plain Babel router, a default route is a route like any other.
  const state = stateOf(facts, problems, report.uplinks.length + report.lans.length > 0);
  return { state, headline: headline(state, facts, problems.length), ...facts };
}
