// What the health of uplinks asks of whoever sends the probes, and what it is told.
import type { UplinkConfig } from '../../../config/config.ts';
import type { Address } from '../../../ip/address.ts';

export type Tracking = Pick<UplinkConfig, Extract<keyof UplinkConfig, `track_${string}`>>;

/** How probes are sent by one gateway. */
export interface ProbeWay {
  readonly method: Tracking['track_method'];
  readonly port: number;
  readonly source: Address;
  readonly device: string;
  /** Routes alone may not hold the probes to the device, so their sockets are bound to it. */
  readonly bound: boolean;
}

/** One gateway's regular probes. They start anew whenever this changes. */
export interface ProbeSpec extends ProbeWay {
  readonly id: string;
  readonly interval: number;
  readonly targets: readonly Address[];
  /** Say when the device sends and hears nothing. */
  readonly watchTraffic: boolean;
}

/** The wait before probes that take a new way, for their routes to reach the kernel. */
export const FIRST_PROBE_AFTER = 200;

export interface Answer {
  readonly type: 'answer';
  readonly target: Address;
  readonly rtt: number;
  /** The regular probes to this target that were lost since its last answer. Absent for a repeat. */
  readonly missed?: number;
}

export type ProbeEvent =
  | Answer
  /** This router cannot send a probe at all, which says nothing about the uplink. */
  | { readonly type: 'fault'; readonly cause: string }
  | { readonly type: 'one-way-traffic' };

export interface ProbeOrders {
  /** To be sent now, beside the regular ones. */
  readonly repeats: readonly { readonly id: string; readonly target: Address }[];
  /** A gateway's health has changed, which calls for a poll of the whole plan. */
  readonly changed: boolean;
  readonly deadline: number;
}

/** Ask for `orders` after each event, after each change of the specs, and at their deadline. It costs little. */
export interface ProbeJudge {
  hear(id: string, event: ProbeEvent, now: number): void;
  orders(now: number): ProbeOrders;
}
