import type { KernelEvent, KernelOperation, KernelRoute, KernelSnapshot } from '../fib/kernel-state.ts';
import type { Address } from '../ip/address.ts';

/** More are spread over turns of the event loop, or neighbours' probes would go unanswered meanwhile. */
export const EVENTS_A_TURN = 2000;

export interface KernelFailure {
  readonly operation: KernelOperation;
  /** An errno name such as `EEXIST`, where it is known. */
  readonly code: string | undefined;
  readonly message: string;
}

/** A packet to ask the kernel about. An IPv4 source that is not local needs `iif`, with forwarding on there. */
export interface KernelQuery {
  readonly destination: Address;
  readonly source?: Address;
  readonly iif?: number;
}

export type KernelAnswer =
  /** `local`: the packet is for this host. */
  | ({ readonly type: 'unicast' | 'local' } & Pick<KernelRoute, 'table' | 'ifindex' | 'gateway' | 'prefSrc'>)
  /** ENETUNREACH: no route. EHOSTUNREACH: an unreachable route. EACCES: prohibit. EINVAL: blackhole, or a martian. */
  | { readonly type: 'refused'; readonly code: string | undefined; readonly message: string };

/** The two back ends, netlink and `ip`, behind one interface. */
export interface Kernel {
  readonly name: 'netlink' | 'ip';
  /** Reads the state as it is after every operation applied so far. */
  dump(): Promise<KernelSnapshot>;
  /** Applies in order, also across calls, going on past failures. Resolves when the kernel has answered. */
  apply(operations: readonly KernelOperation[]): Promise<KernelFailure[]>;
  /** `ip route get`. Rejects only if the kernel could not be asked. */
  lookup(query: KernelQuery): Promise<KernelAnswer>;
  /**
   * Changes, in order. The echo of our own route operations is left out where it can be told from the work
   * of others. Linux reports nothing when it drops IPv4 routes with their device or address.
   */
  subscribe(listener: (events: readonly KernelEvent[]) => void): void;
  close(): Promise<void>;
}
