import type { KernelEvent, KernelOperation, KernelSnapshot } from '../fib/kernel-state.ts';
import type { Kernel, KernelAnswer, KernelFailure, KernelQuery } from './kernel.ts';

export type EventSink = (events: readonly KernelEvent[]) => void;

/** What a back end must do. It is given one task at a time. */
export interface Driver {
  readonly name: Kernel['name'];
  dump(): Promise<KernelSnapshot>;
  apply(operations: readonly KernelOperation[]): Promise<KernelFailure[]>;
  lookup(query: KernelQuery): Promise<KernelAnswer>;
  close(): Promise<void>;
}

export const OVERRUN: KernelEvent = { type: 'overrun' };

/** Between attempts to listen again after one has failed. */
export const RELISTEN_MS = 250;
