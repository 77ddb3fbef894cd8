import type {
  ConnectionReport,
  ExplainReport,
  KernelReport,
  KernelRouteReport,
  KernelRuleReport,
  MatchReport,
  NamesReport,
  RouteReport,
  RoutesReport,
} from '../../report/routes.ts';
import { metric, paragraphs, table, type Columns } from '../table.ts';

interface Pair {
  readonly destination: string;
  readonly source: string;
}

const specificSource = ({ source }: Pair): string | undefined => (source.endsWith('/0') ? undefined : source);
const yesOrNo = ({ installed }: { installed: boolean }): string => (installed ? 'yes' : 'no');
const PAIR: Columns<Pair> = { DESTINATION: (row) => row.destination, FROM: specificSource };

export function showPair(pair: Pair): string {
  return specificSource(pair) ? `${pair.destination} from ${pair.source}` : pair.destination;
}

/** Such as `wanb (eth2)`. */
function way({ network, interface: device }: NamesReport & { interface?: string }): string | undefined {
  return network && device && network !== device ? `${network} (${device})` : (device ?? network);
}

const ROUTE: Columns<RouteReport> = {
  ...PAIR,
  STATE: (row) => row.state,
  INSTALLED: (row) => (row.state === 'announced' ? undefined : yesOrNo(row)),
  METRIC: (row) => metric(row.metric),
  VIA: (row) => row.nextHop,
  INTERFACE: way,
  ORIGIN: (row) => (row.router ? `${row.routerId} (${row.router})` : row.routerId),
  WHY: (row) => (row.state === 'selected' && row.installed ? undefined : row.reason),
};

function pageNote(shown: number, { total, offset }: { total: number; offset: number }): string[] {
  if (shown === total) return [];
  return [shown === 0 ? `None of ${total} shown.` : `Rows ${offset + 1} to ${offset + shown} of ${total}.`];
}

export function showRoutes(report: RoutesReport): string[] {
  if (report.total === 0) return ['No routes.'];
  return paragraphs(table(ROUTE, report.routes), pageNote(report.routes.length, report));
}

function tableName(table: number): string | number {
  return table === 254 ? 'main' : table;
}

const RULE: Columns<KernelRuleReport> = {
  PRIORITY: (row) => row.priority,
  FROM: (row) => (row.fwmark ? `mark ${row.fwmark}` : row.oif ? `bound to ${row.oif}` : row.source),
  TABLE: (row) => tableName(row.table),
  INSTALLED: yesOrNo,
  WHY: (row) => row.reason,
};

const ENTRY: Columns<KernelRouteReport> = {
  ...PAIR,
  TABLE: (row) => tableName(row.table),
  TYPE: (row) => row.type,
  VIA: (row) => row.nextHop,
  INTERFACE: way,
  METRIC: (row) => row.metric,
  INSTALLED: yesOrNo,
  WHY: (row) => row.reason,
};

export function showKernel(report: KernelReport): string[] {
  return paragraphs(
    report.rules.length === 0 ? [] : table(RULE, report.rules),
    report.total === 0 ? ['No routes.'] : table(ENTRY, report.routes),
    pageNote(report.routes.length, report),
  );
}

const MATCH: Columns<MatchReport> = {
  ...PAIR,
  ORIGIN: (row) => row.origin,
  TYPE: (row) => row.type,
  VIA: (row) => row.nextHop,
  INTERFACE: way,
  METRIC: (row) => metric(row.metric),
  WHY: (row) => row.reason,
};

function fate(winner: MatchReport | undefined): string {
  if (!winner) return 'has no route';
  if (winner.type !== 'unicast') return `is stopped by the ${winner.type} route ${showPair(winner)}`;
  const via = winner.nextHop === undefined ? '' : ` via ${winner.nextHop}`;
  return `takes ${showPair(winner)}${via}${winner.interface === undefined ? '' : ` on ${way(winner)}`}${winner.router ? `, towards router ${winner.router}` : ''}`;
}

function connectionFate({ exit, nextHop }: ConnectionReport): string {
  if (exit === undefined) return 'is refused';
  return `leaves by ${exit}${nextHop === undefined ? '' : ` via ${nextHop}`}`;
}

export function showExplanation({
  destination,
  from,
  connection,
  winner,
  others,
  kernel,
  notes,
}: ExplainReport): string[] {
  const matches = winner ? [winner, ...others] : others;
  const verdict =
    kernel.agrees === undefined ? 'could not be compared' : kernel.agrees ? 'agrees' : 'DISAGREES';
  const pair = `to ${destination}${from === undefined ? '' : ` from ${from}`}`;
  return paragraphs(
    connection ? [`A new connection ${pair} ${connectionFate(connection)}: ${connection.reason}.`] : [],
    [
      `${connection ? 'By the routes alone, a' : 'A'} packet ${pair} ${fate(winner)}.`,
      `The kernel ${verdict}: ${kernel.answer}`,
    ],
    matches.length === 0 ? [] : table(MATCH, matches),
    notes,
  );
}
