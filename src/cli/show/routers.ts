import type { RemoteFamilyReport, RemoteUplinkReport, RouterReport } from '../../report/routers.ts';
import { duration, table, type Columns } from '../table.ts';

const ROUTER: Columns<RouterReport> = {
  ROUTER: (row) => row.name,
  STATE: (row) => (row.gone ? 'gone' : 'up'),
  ADDRESS: (row) => row.address,
  'ROUTER-ID': (row) => row.routerId,
  CHANGED: (row) => duration(row.changedAgo),
};

type UplinkRow = RemoteFamilyReport & {
  readonly router: string;
  readonly uplink: RemoteUplinkReport;
  readonly family: string;
};

function state({ condition, announced }: RemoteFamilyReport): string {
  if (condition === 'unchecked') return 'not checked';
  return condition === 'up' && !announced ? 'standby' : condition;
}

const UPLINK: Columns<UplinkRow> = {
  ROUTER: (row) => row.router,
  UPLINK: (row) => row.uplink.name,
  LABEL: (row) => row.uplink.label,
  ROLE: (row) => row.uplink.role,
  FAMILY: (row) => row.family,
  STATE: state,
  PREFIXES: ({ family, uplink }) =>
    (family === 'IPv6' && uplink.prefixes.map(({ prefix }) => prefix).join(',')) || undefined,
  CHANGED: (row) => duration(row.changedAgo),
  WHY: (row) => row.reason,
};

/** The home's other routers, then their uplinks. */
export function routerTables(routers: readonly RouterReport[]): string[][] {
  const uplinks = routers.flatMap(({ name: router, uplinks }) =>
    uplinks.flatMap((uplink) => [
      { router, uplink, family: 'IPv6', ...uplink.ipv6 },
      { router, uplink, family: 'IPv4', ...uplink.ipv4 },
    ]),
  );
  return [
    routers.length === 0 ? [] : table(ROUTER, routers),
    uplinks.length === 0 ? [] : table(UPLINK, uplinks),
  ];
}
