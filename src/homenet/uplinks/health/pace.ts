// How often the regular probes are sent, when that is not `track_interval`.
import type { Tracking } from './probe-spec.ts';

/** An IPv6 probe with its answer, in Ethernet frames; for DNS with the longest answer. */
const PROBE_BYTES = { ping: 160, tcp: 700, dns: 660 };
/** A probe after a long quiet makes both ends of the link check each other, by ARP and by ND. */
const NEIGHBOUR_BYTES = 570;
/** 32 MB a month, which leaves room under 50 MB for repeats and checks. */
const RESTING_BYTES_A_SECOND = 12;
/** The least `track_interval`. */
const FASTEST = 50;

/** For a backup that stands by. In whole seconds, which any `ping` takes. */
export function restingPace({ track_ip, track_method, track_interval }: Tracking): number {
  const bytes = NEIGHBOUR_BYTES + track_ip.length * PROBE_BYTES[track_method];
  return Math.max(track_interval, Math.ceil(bytes / RESTING_BYTES_A_SECOND) * 1000);
}

/** For a line that loses probes. One a second cannot tell 25% from 20% in a hundred seconds. */
export function doubtingPace({ track_interval }: Tracking): number {
  return Math.max(FASTEST, Math.round(track_interval / 4));
}
