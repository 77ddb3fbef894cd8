import type { Address } from '../ip/address.ts';
import type { Forwarding } from '../ip/forwarding.ts';
import type { RouteKey } from '../ip/route-key.ts';
import type { RouterId } from '../wire/router-id.ts';
import type { Limits, MacKey } from './settings.ts';

/** What the core cannot make for itself. */
export interface Primitives {
  /** Uniform in [0, 1), for jitter. */
  random(): number;
  /** Unpredictable, for indices and nonces. */
  randomBytes(length: number): Uint8Array;
  mac(key: MacKey, message: Uint8Array): Uint8Array;
}

export interface Datagram {
  readonly ifname: string;
  readonly source: Address;
  /** The multicast group or a link-local address. */
  readonly destination: Address;
  readonly bytes: Uint8Array;
}

export interface ReceivedDatagram extends Datagram {
  readonly sourcePort: number;
}

export interface RouteChange {
  readonly key: RouteKey;
  /** Unreachable during the hold time; undefined when the key needs no kernel route of ours. */
  readonly forwarding: Forwarding | undefined;
}

/** `one-way`: we hear it, it does not hear us. `quiet`: it stopped answering probes and is made expensive. */
export type NeighbourState = 'up' | 'quiet' | 'one-way' | 'silent';

export type AuthenticationFailure = 'no-mac' | 'wrong-key' | 'no-counter' | 'replay';

export type DropReason = AuthenticationFailure | 'malformed' | 'not-link-local' | 'wrong-port';

interface Peer {
  readonly ifname: string;
  readonly address: Address;
}

export type RouterEvent =
  | ({ readonly type: 'neighbour'; readonly state: NeighbourState | 'gone' } & Peer)
  | ({ readonly type: 'dropped'; readonly reason: DropReason } & Peer)
  | ({ readonly type: 'martian'; readonly key: RouteKey } & Peer)
  /** `descriptions()` has changed. */
  | { readonly type: 'description' }
  /** Once each time a limit starts to refuse; the counters have every refusal. */
  | { readonly type: 'limit'; readonly limit: keyof Limits };

export interface Output {
  /** Hand these to the kernel before sending the datagrams. */
  readonly changes: readonly RouteChange[];
  readonly datagrams: readonly Datagram[];
  readonly events: readonly RouterEvent[];
  /** Keys whose rows in `routes()` changed: only default routes and our own, unless `watchRoutes(true)` was called. */
  readonly touched: readonly RouteKey[];
  /** `memory()` has changed. With `seqno`, save it before sending the datagrams. */
  readonly memory: 'same' | 'changed' | 'seqno';
  /** When to poll again if nothing else happens. */
  readonly deadline: number;
}

/** What a restarted router needs so that its neighbours notice nothing. Plain JSON. */
export interface RouterMemory {
  readonly routerId: RouterId;
  readonly seqno: number;
  /** The next Multicast Hello seqno, by interface name. */
  readonly helloSeqnos: Readonly<Record<string, number>>;
  /** Feasibility distances, with the key as `formatRouteKey` writes it. */
  readonly sources: readonly { key: string; routerId: RouterId; seqno: number; metric: number }[];
  /** Whose plain default routes are selected. */
  readonly exits?: readonly { key: string; routerId: RouterId }[];
}
