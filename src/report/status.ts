// This folder is what `--json` prints and the ubus object returns. It does no I/O, so a browser bundle can use it.
// Addresses and prefixes are text. `…Ago`, `…In`, `…For` and `uptime` are seconds; `time` is milliseconds since 1970.
import type { Counters } from '../babel/views.ts';
import type { InterfaceReport } from './links.ts';
import type { Problem } from './problem.ts';
import type { SummaryReport } from './summary.ts';
import type { UplinksReport } from './uplinks.ts';

/** The reply to any request that failed. */
export interface ErrorReport {
  readonly error: string;
}

export type LogLevel = 'error' | 'warn' | 'info' | 'debug';

export interface LogEntry {
  readonly time: number;
  readonly level: LogLevel;
  readonly message: string;
}

export interface ReloadReport {
  /** Grows by one with every attempt, good or bad. */
  readonly attempt: number;
  readonly time: number;
  readonly ok: boolean;
  /** `FILE:LINE: cause`. With any of these, the running configuration stayed in force. */
  readonly errors: readonly string[];
  readonly warnings: readonly string[];
}

export interface LimitReport {
  /** The option that sets it. */
  readonly option: string;
  readonly limit: number;
  readonly used?: number;
  readonly refused: number;
}

export interface DaemonCounters {
  sendErrors: number;
  /** Datagrams dropped because a queue was full. */
  queueDrops: number;
  reloads: number;
  failedReloads: number;
}

export interface StatusReport {
  readonly running: true;
  readonly version: string;
  readonly pid: number;
  /** How other routers show this one. */
  readonly name: string;
  readonly routerId: string;
  readonly seqno: number;
  readonly uptime: number;
  /** Empty when all is well; errors come first. */
  readonly problems: readonly Problem[];
  readonly summary: SummaryReport;
  readonly config: { readonly file?: string; readonly warnings: readonly string[] };
  readonly lastReload?: ReloadReport;
  readonly kernel: {
    readonly backend: 'netlink' | 'ip';
    /** How IPv6 source routes are installed. IPv4 always takes rules. */
    readonly ipv6Method: 'subtrees' | 'rules';
    readonly v4ViaV6: boolean;
    /** Operations that the kernel has yet to confirm. */
    readonly pending: number;
    readonly operations: number;
    readonly refusedOperations: number;
    /** How often its whole state was read again. */
    readonly rereads: number;
    /** Entries of ours that someone removed, and that were put back. */
    readonly repairs: number;
  };
  readonly netifd: NetifdReport;
  readonly counts: {
    readonly neighbours: number;
    readonly routes: number;
    readonly selectedRoutes: number;
    readonly announcements: number;
    readonly sources: number;
  };
  readonly interfaces: readonly InterfaceReport[];
  readonly uplinks: UplinksReport;
  readonly counters: Readonly<Counters & DaemonCounters>;
  readonly limits: readonly LimitReport[];
  /** The last 50 log lines above debug, oldest first. */
  readonly events: readonly LogEntry[];
}

export interface NetifdReport {
  /** `failing`: the last good state is still in use. */
  readonly state: 'absent' | 'ok' | 'failing';
  readonly error?: string;
}
