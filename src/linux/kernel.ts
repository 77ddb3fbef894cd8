import type { KernelEvent, KernelOperation, KernelSnapshot } from '../fib/kernel-state.ts';

export interface KernelFailure {
  readonly operation: KernelOperation;
  /** An errno name such as `EEXIST`, where it is known. */
  readonly code: string | undefined;
  readonly message: string;
}

/** The two back ends, netlink and `ip`, behind one interface. */
export interface Kernel {
  readonly name: 'netlink' | 'ip';
  /** Reads the state as it is after every operation applied so far. */
  dump(): Promise<KernelSnapshot>;
  /** Applies in order, also across calls, going on past failures. Resolves when the kernel has answered. */
  apply(operations: readonly KernelOperation[]): Promise<KernelFailure[]>;
  /** Changes by anyone, in order; the echo of our own operations may be among them. */
  subscribe(listener: (events: readonly KernelEvent[]) => void): void;
  close(): Promise<void>;
}
