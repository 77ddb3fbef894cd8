import type { StatusReport } from '../../src/report/status.ts';
import type { ExitReport, IspReport, UplinkFamilyReport, UplinkReport } from '../../src/report/uplinks.ts';
import type { Verdict } from '../lib/widgets.ts';

/** How one address family fares with an ISP. */
export interface Service extends Verdict {
  readonly family: 'IPv6' | 'IPv4';
  readonly reason?: string;
}

/** One of this router's uplinks, or one of another router's as far as Babel tells of it. */
export interface Isp extends Verdict {
  readonly name: string;
  /** Absent for this router's own. */
  readonly remote?: ExitReport;
  readonly prefixes: readonly string[];
  readonly services: readonly Service[];
  /** Whether its health is probed; absent where that is unknown. */
  readonly probed?: boolean;
  readonly changedAgo?: number;
}

const WORKING: Verdict = { tone: 'good', word: _('Working') };
const DOWN: Verdict = { tone: 'bad', word: _('Down') };

export function homeIsps(status: StatusReport): Isp[] {
  const { uplinks, isps, ipv4Default } = status.uplinks;
  const remote = isps.filter((isp) => isp.uplink === undefined && isp.state !== 'replaced');
  const ipv4 = ipv4Default?.uplink === undefined ? ipv4Default : undefined;
  const withIpv4 = ipv4 && remote.find((isp) => isp.routerId === ipv4.routerId);
  return [
    ...uplinks.map((uplink) => ownIsp(uplink, status)),
    ...remote.map((isp) => remoteIsp(isp, isp === withIpv4)),
    ...(ipv4 && !withIpv4 ? [ipv4OnlyIsp(ipv4)] : []),
  ];
}

export function prefixVerdict(isp: IspReport): Verdict {
  return isp.state === 'up' ? WORKING : DOWN;
}

function ipv4InUse(): Service {
  return { family: 'IPv4', tone: 'good', word: _('In use') };
}

function ownIsp({ name, ipv4, ipv6 }: UplinkReport, { uplinks, problems }: StatusReport): Isp {
  const families = [ipv6, ipv4];
  const held = families.flatMap(({ prefixes }) => prefixes.map(({ prefix }) => prefix));
  const lost = uplinks.isps.filter(({ uplink, state }) => uplink === name && state === 'lost');
  const unplugged = problems.some(({ code, subject }) => code === 'uplink-down' && subject === name);
  const services = [
    service('IPv6', ipv6, unplugged || lost.length > 0),
    uplinks.ipv4Default?.uplink === name ? ipv4InUse() : service('IPv4', ipv4, unplugged),
  ];
  const verdict = overall(services, families);
  const probed = families.some(({ health }) => health !== 'unprobed');
  return {
    ...verdict,
    name,
    services,
    prefixes: [...new Set([...held, ...lost.map(({ prefix }) => prefix)])],
    // With nothing to probe from, an uplink counts as unprobed whatever its settings.
    probed: probed || verdict.tone === 'good' ? probed : undefined,
    changedAgo: Math.min(ipv6.changedAgo, ipv4.changedAgo),
  };
}

/** `missed` tells a family that has gone from one that the ISP never offered. */
function service(
  family: Service['family'],
  { state, health, reason }: UplinkFamilyReport,
  missed: boolean,
): Service {
  switch (state) {
    case 'announced':
      return { family, ...WORKING };
    case 'standby':
      return { family, tone: 'good', word: _('Standing by'), reason };
    case 'failed':
      return { family, reason, tone: 'bad', word: health === 'damped' ? _('Unstable') : DOWN.word };
    case 'absent':
      return missed ? { family, reason, ...DOWN } : { family, reason, tone: 'idle', word: _('None') };
    case 'disabled':
      return { family, reason, tone: 'idle', word: _('Off') };
  }
}

function overall(services: readonly Service[], families: readonly UplinkFamilyReport[]): Verdict {
  const works = services.some(({ tone }) => tone === 'good');
  if (services.some(({ tone }) => tone === 'bad'))
    return works ? { tone: 'warn', word: _('Partly down') } : DOWN;
  if (works) return WORKING;
  const off = families.every(({ state }) => state === 'disabled');
  return { tone: 'idle', word: off ? _('Off') : _('Not connected') };
}

function remoteIsp(isp: IspReport, carriesIpv4: boolean): Isp {
  const verdict = prefixVerdict(isp);
  const ipv6: Service = { family: 'IPv6', ...verdict, reason: isp.state === 'up' ? undefined : isp.reason };
  const services = carriesIpv4 ? [ipv6, ipv4InUse()] : [ipv6];
  const name = _("Another router's ISP");
  return { ...verdict, name, remote: isp, prefixes: [isp.prefix], services, changedAgo: isp.changedAgo };
}

function ipv4OnlyIsp(exit: ExitReport): Isp {
  return { ...WORKING, name: _("Another router's ISP"), remote: exit, prefixes: [], services: [ipv4InUse()] };
}
