export interface Problem {
  readonly severity: 'error' | 'warning';
  /** Stable, such as `one-way`; docs/troubleshooting.md lists them. */
  readonly code: string;
  /** The interface, neighbour, uplink or setting concerned. */
  readonly subject: string;
  readonly message: string;
  /** What to do about it. */
  readonly advice: string;
}
