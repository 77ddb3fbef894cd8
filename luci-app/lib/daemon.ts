import type { HistoryReport } from '../../src/report/history.ts';
import type { NeighboursReport } from '../../src/report/links.ts';
import type { ProbeReport } from '../../src/report/probe.ts';
import type { DismissQuery, DismissReport } from '../../src/report/routers.ts';
import type { ExplainQuery, ExplainReport, ListingQuery, RoutesReport } from '../../src/report/routes.ts';
import type { ErrorReport, StatusReport } from '../../src/report/status.ts';

interface Methods {
  status: { query: object; report: StatusReport };
  neighbours: { query: object; report: NeighboursReport };
  routes: { query: ListingQuery; report: RoutesReport };
  explain: { query: ExplainQuery; report: ExplainReport };
  history: { query: object; report: HistoryReport };
  probe: { query: { targets?: string[] }; report: ProbeReport };
  dismiss: { query: DismissQuery; report: DismissReport };
}

interface Stopped {
  readonly running: false;
  readonly enabled: boolean;
  /** Why the last start failed. */
  readonly errors: readonly string[];
}

/** Why there is no report. */
export type Trouble =
  | ({ readonly kind: 'stopped' } & Stopped)
  /** `refused` is the daemon's or the plugin's word; `unreachable`, LuCI's. */
  | { readonly kind: 'refused' | 'unreachable'; readonly error: string };

export type Answer<Report> = { readonly kind: 'report'; readonly report: Report } | Trouble;

/** Calls the ubus object `sadrd`. Never rejects, so that a page replaces old data with the reason. */
export async function ask<Method extends keyof Methods>(
  method: Method,
  query: Methods[Method]['query'] = {},
): Promise<Answer<Methods[Method]['report']>> {
  // `probe` needs no daemon, and does not say whether one runs.
  type Reply = Stopped | ({ running?: true } & (ErrorReport | Methods[Method]['report']));
  const call = rpc.declare<Reply>({ object: 'sadrd', method, params: Object.keys(query), reject: true });
  try {
    const reply = await call(...Object.values(query));
    if (reply.running === false) return { kind: 'stopped', ...reply };
    return 'error' in reply ? { kind: 'refused', error: reply.error } : { kind: 'report', report: reply };
  } catch (error) {
    return { kind: 'unreachable', error: errorText(error) };
  }
}

/** LuCI appends the stack to an error's message. */
export function errorText(error: unknown): string {
  return String(error instanceof Error ? error.message : error).replace(/\n[^]*/, '');
}

/** For a question that can be asked again before it is answered: only the newest answer is shown. */
export function newestOnly<T>(fetch: () => Promise<T>, show: (answer: T) => void): () => Promise<void> {
  let asked = 0;
  let shown = 0;
  return async () => {
    const turn = ++asked;
    const answer = await fetch();
    if (turn < shown) return;
    shown = turn;
    show(answer);
  };
}

const REST_FACTOR = 5;
const LONGEST_REST_MS = 30_000;

/** Skips turns after a slow answer, so that an open page does not keep a small router busy with a huge table. */
export function sparingly(refresh: () => Promise<void>): () => Promise<void> {
  let restUntil = 0;
  return async () => {
    const start = performance.now();
    if (start < restUntil) return;
    await refresh();
    restUntil = start + Math.min(REST_FACTOR * (performance.now() - start), LONGEST_REST_MS);
  };
}
