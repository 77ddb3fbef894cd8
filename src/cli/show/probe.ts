import type { ProbeReport, ProbeResult } from '../../report/probe.ts';
import { milliseconds, paragraphs, table, type Columns } from '../table.ts';

const PROBE: Columns<ProbeResult & { readonly uplink: string }> = {
  UPLINK: (row) => row.uplink,
  TARGET: (row) => row.target,
  SOURCE: (row) => row.source,
  METHOD: (row) => row.method,
  RTT: (row) => milliseconds(row.rtt),
  RESULT: (row) =>
    row.error === undefined ? (row.answered ? 'answered' : 'no answer') : `not sent: ${row.error}`,
};

export function showProbes({ uplinks, unanswered }: ProbeReport): string[] {
  const rows = uplinks.flatMap(({ name, probes }) => probes.map((probe) => ({ ...probe, uplink: name })));
  return paragraphs(
    rows.length === 0 ? [] : table(PROBE, rows),
    unanswered.length === 0 ? [] : [`No uplink reached ${unanswered.join(', ')}.`],
  );
}
