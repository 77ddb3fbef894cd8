import type { Origin } from '../../host/interface/sockets.ts';
import type { Address } from '../../ip/address.ts';
import { errorCode, errorMessage } from '../../log/text.ts';

/** `from` has a device only where the probes must be bound to it. */
export interface ProbeEnds {
  readonly from: Origin;
  readonly target: Address;
  readonly port: number;
}

export interface Outcome {
  answered(rtt: number): void;
  /** This router cannot send the probe at all, which says nothing about the uplink. */
  fault(cause: string): void;
}

export interface SeriesOutcome {
  /** `missed` counts the probes that were lost since the last answer. */
  answered(rtt: number, missed: number): void;
  /** The probes have to be sent one by one. */
  refused(): void;
}

/** Ends the wait for an answer. May give a promise, for a child that has to end. */
export type GiveUp = () => unknown;

/** Probes one target by one method. */
export interface Prober {
  /** Sends one probe now. The outcome comes later, if ever. */
  send(outcome: Outcome): GiveUp;
  /** Sends one now and one every interval, where that costs less than `send` does. */
  readonly series?: (interval: number, outcome: SeriesOutcome) => GiveUp;
}

/** Any other failure is the network's doing, or passes when the address or the route has come. */
const OUR_FAULTS = ['EMFILE', 'ENFILE', 'ENOMEM', 'EAFNOSUPPORT'];

export function reportFault(error: unknown, outcome: Outcome): void {
  if (OUR_FAULTS.includes(errorCode(error) ?? '')) outcome.fault(errorMessage(error));
}

export function randomId(): number {
  return Math.floor(Math.random() * 0x10000);
}
