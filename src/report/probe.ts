export interface ProbeResult {
  readonly target: string;
  readonly family: 4 | 6;
  readonly method: 'ping' | 'tcp' | 'dns';
  readonly device?: string;
  readonly source?: string;
  readonly answered: boolean;
  /** Milliseconds. */
  readonly rtt?: number;
  /** Why it could not be sent. */
  readonly error?: string;
}

export interface UplinkProbes {
  readonly name: string;
  readonly label?: string;
  readonly probes: readonly ProbeResult[];
}

/** The output of `sadrd probe`. */
export interface ProbeReport {
  readonly uplinks: readonly UplinkProbes[];
  /** The targets that no uplink reached. */
  readonly unanswered: readonly string[];
}
