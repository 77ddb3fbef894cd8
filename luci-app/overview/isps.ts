import { hasGone, joinSections, roleOf, type IspSummary } from '../../src/report/home-isps.ts';
import type { Condition, Role, RouterReport } from '../../src/report/routers.ts';
import type { StatusReport } from '../../src/report/status.ts';
import type { ExitReport, QualityReport, UplinkReport, UplinksReport } from '../../src/report/uplinks.ts';
import type { Verdict } from '../lib/widgets.ts';

/** How one address family fares with an ISP. */
export interface Service extends Verdict, QualityReport {
  readonly family: 'IPv6' | 'IPv4';
  readonly announced: boolean;
  readonly reason?: string;
}

/** One of this router's uplinks, or another router's as far as that router or its routes tell. */
export interface Isp extends Verdict {
  readonly name: string;
  readonly title: string;
  readonly condition: IspSummary['condition'];
  /** Exactly for this router's own. */
  readonly uplink?: UplinkReport;
  /** For that of another sadrd router. */
  readonly router?: RouterReport;
  /** For that of a router which does not describe itself. */
  readonly exit?: ExitReport;
  readonly role?: Role;
  readonly prefixes: readonly string[];
  readonly services: readonly Service[];
  readonly changedAgo?: number;
  /** What to dismiss it by, once it has gone. */
  readonly goneAs?: string;
}

interface Facts extends QualityReport {
  readonly reason?: string;
  readonly changedAgo?: number;
  readonly health?: string;
}

type Source = Pick<Isp, 'uplink' | 'router' | 'exit' | 'role' | 'prefixes' | 'goneAs'> &
  Record<'ipv4' | 'ipv6', Facts>;

export const VERDICTS: Readonly<Record<IspSummary['condition'], Verdict>> = {
  up: { tone: 'good', word: _('Working') },
  unchecked: { tone: 'idle', word: _('Not checked') },
  degraded: { tone: 'warn', word: _('Degraded') },
  'partly-down': { tone: 'warn', word: _('Partly down') },
  down: { tone: 'bad', word: _('Down') },
  none: { tone: 'idle', word: _('Not connected') },
  off: { tone: 'idle', word: _('Off') },
};

function ownSource(name: string, report: UplinksReport): Source | undefined {
  const uplink = joinSections(report.uplinks).find((each) => each.name === name);
  if (!uplink) return undefined;
  const { ipv4, ipv6 } = uplink;
  const lost = report.isps.filter((isp) => isp.uplink === name && isp.state === 'lost');
  const prefixes = [...new Set([...ipv6.prefixes, ...ipv4.prefixes, ...lost].map(({ prefix }) => prefix))];
  return { uplink, role: roleOf(uplink), prefixes, ipv4, ipv6, goneAs: hasGone(uplink) ? name : undefined };
}

function describedSource({ name, routerId }: IspSummary, report: UplinksReport): Source | undefined {
  const router = report.routers?.find((each) => each.routerId === routerId);
  const uplink = router?.uplinks.find((each) => each.name === name);
  if (!uplink) return undefined;
  const { role, ipv4, ipv6, gone } = uplink;
  const prefixes = uplink.prefixes.map(({ prefix }) => prefix);
  return { router, role, prefixes, ipv4, ipv6, goneAs: gone ? `${routerId}/${name}` : undefined };
}

function routedSource({ name }: IspSummary, report: UplinksReport): Source {
  const isp = report.isps.find(({ prefix }) => prefix === name);
  if (!isp) return { exit: report.ipv4Default, prefixes: [], ipv4: {}, ipv6: {} };
  return {
    exit: isp,
    prefixes: [name],
    ipv4: {},
    ipv6: isp,
    goneAs: isp.state === 'lost' ? name : undefined,
  };
}

function verdictOf(condition: Condition, announced: boolean, { health }: Facts): Verdict {
  if (condition === 'none') return { tone: 'idle', word: _('None') };
  if (condition === 'up' && !announced) return { tone: 'good', word: _('Standing by') };
  return health === 'damped' ? { tone: 'bad', word: _('Unstable') } : VERDICTS[condition];
}

function service(
  family: Service['family'],
  { condition, announced }: IspSummary['ipv4'],
  facts: Facts,
): Service {
  const { loss, rtt } = facts;
  const reason =
    condition === 'down' || condition === 'degraded' || condition === 'none' ? facts.reason : undefined;
  return {
    family,
    announced,
    ...verdictOf(condition, announced, facts),
    reason,
    ...(condition === 'up' && { loss, rtt }),
  };
}

export function homeIsps({ summary, uplinks: report }: StatusReport): Isp[] {
  return summary.isps.map((isp) => {
    const { name, label = name, routerId, condition } = isp;
    const known = routerId === undefined ? ownSource(name, report) : describedSource(isp, report);
    const { ipv4, ipv6, ...source } = known ?? routedSource(isp, report);
    const ages = [
      isp.ipv4.condition !== 'none' && ipv4.changedAgo,
      isp.ipv6.condition !== 'none' && ipv6.changedAgo,
    ];
    const [changedAgo] = ages.filter((age) => typeof age === 'number').sort((a, b) => a - b);
    return {
      ...VERDICTS[condition],
      ...source,
      name,
      title: known ? label : _("Another router's ISP"),
      condition,
      services: [service('IPv6', isp.ipv6, ipv6), service('IPv4', isp.ipv4, ipv4)],
      changedAgo,
    };
  });
}
