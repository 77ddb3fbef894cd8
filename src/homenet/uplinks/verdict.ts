/** What may leave by one family of one uplink. */
export type Verdict =
  /** Everything. An uplink that nothing probes is up. */
  | 'up'
  /** Past `track_loss` or `track_latency`: new connections take a better uplink if there is one, and open ones stay. */
  | 'degraded'
  /** Silent, though not yet for `track_down` intervals: likewise, and a degraded uplink is better. */
  | 'suspect'
  /** Silent for longer, held back for flapping, turned off, or without a route: open connections leave too. */
  | 'condemned'
  /** A backup while another uplink works: nothing but probes. */
  | 'reserve';
