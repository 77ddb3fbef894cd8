// `start`, `end` and `now` are seconds since 1970, as the router's clock stands now.

/** `unchecked`: it had a route, but nothing probed it. */
export type LineState = 'up' | 'unchecked' | 'degraded' | 'down';

export interface OutageReport {
  readonly uplink: string;
  readonly label?: string;
  /** The name of the router that has the uplink, when it is another. */
  readonly router?: string;
  readonly family: 4 | 6;
  readonly start: number;
  /** Null while it lasts. */
  readonly end: number | null;
  /** sadrd stopped watching at `end`, so the outage may have gone on. */
  readonly endUnseen?: true;
  readonly reason: string;
  /** The labels or names of the uplinks that carried this family meanwhile; while it lasts, of those that do now. */
  readonly carriedBy: readonly string[];
  /** The seconds of it in which no uplink of the home carried this family. */
  readonly uncarriedFor: number;
}

/** The seconds that it may take to notice a failure and have another uplink step in. */
export const HANDOVER = 10;

/** Others carried the home, but not throughout. */
export function hadGap({
  carriedBy,
  uncarriedFor,
}: Pick<OutageReport, 'carriedBy' | 'uncarriedFor'>): boolean {
  return carriedBy.length > 0 && uncarriedFor > HANDOVER;
}

export interface PeriodReport {
  readonly state: LineState;
  readonly start: number;
  readonly end: number | null;
}

/** The mean round trip in milliseconds and loss in percent of ten minutes, from `start`. */
export interface SampleReport {
  readonly start: number;
  readonly rtt?: number;
  readonly loss: number;
}

/** One family of one uplink. */
export interface LineReport extends Pick<OutageReport, 'uplink' | 'label' | 'router' | 'family'> {
  /** The percentage of `watchedFor` in which it was not down; absent when it was never probed. */
  readonly availability?: number;
  /** The seconds of the last 30 days in which it was probed or known to be down. */
  readonly watchedFor: number;
  /** The last 30 days, oldest first. Between two periods, sadrd was not watching. */
  readonly periods: readonly PeriodReport[];
  /** The last day, oldest first. */
  readonly samples: readonly SampleReport[];
}

export interface HistoryReport {
  readonly now: number;
  /** It outlives a reboot. */
  readonly kept: boolean;
  /** Newest first. */
  readonly outages: readonly OutageReport[];
  readonly lines: readonly LineReport[];
}
