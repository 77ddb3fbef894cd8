import { joinSections } from '../../report/home-isps.ts';
import type {
  ExitReport,
  IspReport,
  LanReport,
  UplinkFamilyReport,
  UplinksReport,
} from '../../report/uplinks.ts';
import { duration, metric, milliseconds, paragraphs, table, type Columns } from '../table.ts';
import { routerTables } from './routers.ts';

type UplinkRow = UplinkFamilyReport & {
  readonly name: string;
  readonly label?: string;
  readonly family: string;
};

function prefixList(prefixes: readonly { prefix: string; deprecated: boolean }[]): string | undefined {
  return (
    prefixes.map(({ prefix, deprecated }) => (deprecated ? `${prefix}(deprecated)` : prefix)).join(',') ||
    undefined
  );
}

const NOT_CHECKED = 'not checked';

const UPLINK: Columns<UplinkRow> = {
  UPLINK: (row) => row.name,
  FAMILY: (row) => row.family,
  STATE: (row) => row.state,
  HEALTH: (row) => (row.condition === 'unchecked' ? NOT_CHECKED : row.health),
  DEVICE: (row) => row.device,
  PREFIXES: (row) => prefixList(row.prefixes),
  CHANGED: (row) => duration(row.changedAgo),
  LOSS: (row) => (row.loss === undefined ? undefined : `${row.loss}%`),
  RTT: (row) => milliseconds(row.rtt),
  LABEL: (row) => row.label,
  WHY: (row) => row.reason,
};

type IspRow = ExitReport & Partial<Omit<IspReport, 'state'>> & { readonly state: string };

const ISP: Columns<IspRow> = {
  ISP: (row) => row.prefix,
  STATE: (row) => row.state,
  EXIT: (row) => row.uplink ?? row.router ?? row.routerId,
  VIA: (row) => row.nextHop,
  INTERFACE: (row) => row.ifname,
  METRIC: (row) => metric(row.metric),
  CHANGED: (row) => (row.changedAgo === undefined ? undefined : duration(row.changedAgo)),
  WHY: (row) => row.reason,
};

const LAN: Columns<LanReport> = {
  LAN: (row) => row.name,
  DEVICE: (row) => row.device,
  PREFIXES: (row) => prefixList(row.prefixes) ?? '-',
};

/** Nothing at all when there is nothing to list. */
export function uplinkTables({ uplinks, isps, ipv4Default, lans, routers = [] }: UplinksReport): string[] {
  const own = joinSections(uplinks).flatMap(({ name, label, ipv4, ipv6 }) => [
    { name, label, family: 'IPv6', ...ipv6 },
    { name, label, family: 'IPv4', ...ipv4 },
  ]);
  const shown = (state: string, { uplink, routerId }: ExitReport, family: 'ipv4' | 'ipv6'): string => {
    const theirs = routers.find((router) => router.routerId === routerId)?.uplinks;
    const way = uplinks.find(({ name }) => name === uplink) ?? theirs?.find((each) => each[family].announced);
    const condition = way?.[family].condition;
    return state === 'up' && condition === 'unchecked' ? NOT_CHECKED : state;
  };
  const exits: IspRow[] = isps.map((isp) => ({ ...isp, state: shown(isp.state, isp, 'ipv6') }));
  if (ipv4Default) exits.push({ ...ipv4Default, prefix: 'IPv4', state: shown('up', ipv4Default, 'ipv4') });
  return paragraphs(
    own.length === 0 ? [] : table(UPLINK, own),
    ...routerTables(routers),
    exits.length === 0 ? [] : table(ISP, exits),
    lans.length === 0 ? [] : table(LAN, lans),
  );
}

export function showUplinks(report: UplinksReport): string[] {
  const lines = uplinkTables(report);
  return lines.length === 0 ? ['This router has no uplink, and has heard of no ISP.'] : lines;
}
