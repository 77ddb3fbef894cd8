import { listIfThere, readIfThere } from '../../../src/host/files.ts';
import type { Node } from '../../lab/lib/index.ts';

// A child may end while it is being looked at.
const read = (pid: number, file: string) => readIfThere(`/proc/${pid}/${file}`) ?? '';
const threads = (pid: number) => listIfThere(`/proc/${pid}/task`);
const sum = (values: number[]) => values.reduce((total, value) => total + (value || 0), 0);

function family(pid: number): number[] {
  const children = threads(pid).flatMap((thread) => read(pid, `task/${thread}/children`).match(/\d+/g) ?? []);
  return [pid, ...children.map(Number).flatMap(family)];
}

/** The memory that a process and its children have written to, and share with nobody. */
export const privateBytes = (pid: number) =>
  1024 *
  sum(family(pid).map((each) => Number(/Private_Dirty:\s*(\d+)/.exec(read(each, 'smaps_rollup'))?.[1])));

export const cpuSeconds = (pid: number) =>
  sum(
    family(pid).flatMap((each) =>
      threads(each).map((thread) => parseInt(read(each, `task/${thread}/schedstat`))),
    ),
  ) / 1e9;

/** Of the children that have ended, which Linux counts in hundredths. */
export const reapedCpuSeconds = (pid: number) =>
  sum(read(pid, 'stat').replace(/.*\) /s, '').split(' ').slice(13, 15).map(Number)) / 100;

export const ipv6RouteCount = (node: Node) => parseInt(read(node.pid, 'net/rt6_stats').split(' ')[3], 16);

export const socketOverflows = (node: Node) =>
  Number(/Udp6RcvbufErrors\s+(\d+)/.exec(read(node.pid, 'net/snmp6'))?.[1]);

/** In both directions on all its links, with Ethernet headers. */
export function wireBytes(node: Node) {
  const rows = read(node.pid, 'net/dev').match(/to-\S+:.*/g) ?? [];
  return sum(rows.map((line) => line.split(/[:\s]+/)).map((fields) => Number(fields[1]) + Number(fields[9])));
}
