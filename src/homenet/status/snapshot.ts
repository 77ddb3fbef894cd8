import type { Config } from '../../config/config.ts';
import { isGlob } from '../../config/interface-name.ts';
import { ANY, formatPrefix, type Prefix } from '../../ip/prefix.ts';
import { routeKey } from '../../ip/route-key.ts';
import { selectedRoute, type Babel } from '../inputs/babel.ts';
import { secondsBetween } from '../inputs/clock.ts';
import type { Election } from '../uplinks/choice.ts';
import { learnedExit, ownExit, type Isp } from '../lans/isp-prefixes.ts';
import type { Lan } from '../lans/discovery.ts';
import { ispProblems, missingLan } from './problems.ts';
import type { Problem } from '../../report/problem.ts';
import type { IspReport, LanPrefixReport, LanReport, UplinksReport } from '../../report/uplinks.ts';
import { familyReport, uplinkProblemsOf, type PathStatus } from './uplink-status.ts';

export type HomenetConfig = Pick<Config, 'uplinks' | 'lans'>;

export interface LanPrefix extends Omit<LanPrefixReport, 'prefix'> {
  readonly lan: Lan;
  readonly prefix: Prefix;
}

/** What one poll found, kept for the reports. */
export interface Outlook {
  readonly config: HomenetConfig;
  readonly uplinks: readonly { readonly ipv4: PathStatus; readonly ipv6: PathStatus }[];
  readonly elections: readonly Election[];
  readonly isps: readonly Isp[];
  readonly lans: readonly Lan[];
  readonly lanPrefixes: readonly LanPrefix[];
}

function ispReason(isp: Isp, { uplinks }: Outlook): string {
  const { uplink, routerId } = isp.exit;
  if (isp.state === 'replaced') return 'the ISP has given out another prefix';
  if (isp.state === 'up')
    return uplink === undefined ? `announced by router ${routerId}` : `announced by this router`;
  if (uplink === undefined) return `no route: router ${routerId} withdrew it, or is out of reach`;
  return uplinks.find(({ ipv6 }) => ipv6.path.uplink.name === uplink)?.ipv6.reason ?? 'its uplink is gone';
}

function ispReport(isp: Isp, outlook: Outlook, babel: Babel, now: number): IspReport {
  const learned = selectedRoute(babel, routeKey(ANY[6], isp.prefix));
  return {
    prefix: formatPrefix(isp.prefix),
    state: isp.state,
    reason: ispReason(isp, outlook),
    changedAgo: secondsBetween(isp.changedAt, now),
    ...(learned ? learnedExit(learned) : isp.exit),
  };
}

function absentLans({ config, lans }: Outlook): string[] {
  return config.lans
    .filter((section) => !isGlob(section.ifname) && !lans.some((lan) => lan.config === section))
    .map(({ ifname }) => ifname);
}

function lanReport(lan: Lan, { lanPrefixes }: Outlook): LanReport {
  return {
    name: isGlob(lan.config.ifname) ? lan.link.name : lan.config.ifname,
    device: lan.link.name,
    prefixes: lanPrefixes
      .filter((entry) => entry.lan === lan)
      .map(({ prefix, origin, deprecated }) => ({ prefix: formatPrefix(prefix), origin, deprecated })),
  };
}

export function reportOf(outlook: Outlook, babel: Babel, now: number): UplinksReport {
  const ipv4Key = routeKey(ANY[4]);
  const chosen = outlook.elections.find(({ key }) => key === ipv4Key)?.chosen;
  const learned = selectedRoute(babel, ipv4Key);
  return {
    uplinks: outlook.uplinks.map(({ ipv4, ipv6 }) => ({
      name: ipv4.path.uplink.name,
      interfaces: ipv4.path.uplink.interfaces.map(({ name }) => name),
      metric: ipv4.path.uplink.config.metric,
      ipv4: familyReport(ipv4, now),
      ipv6: familyReport(ipv6, now),
    })),
    isps: outlook.isps.map((isp) => ispReport(isp, outlook, babel, now)),
    ipv4Default: chosen ? ownExit(chosen) : learned && learnedExit(learned),
    lans: [
      ...outlook.lans.map((lan) => lanReport(lan, outlook)),
      ...absentLans(outlook).map((name) => ({ name, prefixes: [] })),
    ],
  };
}

export function problemsOf(outlook: Outlook, worked: ReadonlySet<string>): Problem[] {
  return [
    ...outlook.uplinks.flatMap(({ ipv4, ipv6 }) => {
      const { name, config } = ipv4.path.uplink;
      return uplinkProblemsOf(ipv4, ipv6, !isGlob(config.ifname) || worked.has(name));
    }),
    ...outlook.isps
      .filter(({ state, exit }) => state === 'lost' && exit.uplink === undefined)
      .map(ispProblems.lost),
    ...absentLans(outlook).map(missingLan),
  ];
}
