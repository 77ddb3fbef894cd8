import type { Address } from '../../ip/address.ts';
import type { Stream } from './stream.ts';

/** Where a socket sends from. */
export interface Origin {
  readonly address: Address;
  /** Holds the socket to this device, as SO_BINDTODEVICE does. It is the zone of a link-scoped address. */
  readonly device?: string;
}

export interface UdpOptions extends Origin {
  /** The kernel chooses one by default. */
  readonly port?: number;
  /** For Babel: a hop limit of 1, no echo of our own multicast, and buffers as large as the kernel allows. */
  readonly onLink?: boolean;
}

export interface DatagramListener {
  /** The bytes are the listener's to keep. At most 32 datagrams are read from a socket in one turn. */
  received(bytes: Uint8Array, source: Address, port: number): void;
  sendFailed(error: Error): void;
}

export interface DatagramSocket {
  /** Queues what the kernel has no room for. False when 4096 are waiting already, and this one was dropped. */
  send(bytes: Uint8Array, destination: Address, port: number): boolean;
  /** Stops listening at once, and gives what is still unsent up to `linger` milliseconds to leave. */
  close(linger?: number): Promise<void>;
}

export type Endpoint = { readonly path: string } | { readonly address: Address; readonly port: number };

export interface Connection extends Stream {
  /** Rejects if the connection fails; stays pending if it is closed first. Nobody need wait for it. */
  readonly established: Promise<void>;
}

export interface Server {
  /** Clients that connect before this call wait for it. TCP's are without Nagle's delay. */
  accept(onClient: (client: Stream) => void, onError: (error: Error) => void): void;
  /** Removes a Unix socket's file. The clients stay connected. */
  close(): void;
}

/** It never blocks, and its receive queue is as large as the kernel allows, up to 4 MiB. */
export interface NetlinkSocket {
  /** The kernel has carried out the requests, and queued its answers, when this returns. */
  send(requests: Uint8Array): void;
  /** The same in another thread, on a host that has threads. The bytes must be left alone until it resolves. */
  sendInBackground?(requests: Uint8Array): Promise<void>;
  /** The next datagram, good until any netlink socket's next; undefined if none waits. Throws after an overrun. */
  receive(): Uint8Array | undefined;
  /** Joins the groups. `onDatagram` may `receive` more. After `onError`, as for an overrun, the socket is closed. */
  listen(groups: readonly number[], onDatagram: (bytes: Uint8Array) => void, onError: () => void): void;
  close(): void;
}

export interface Sockets {
  /** A socket that is bound to a multicast address joins that group on its device. */
  openUdp(options: UdpOptions, listener: DatagramListener): DatagramSocket;
  /**
   * A raw socket of ICMP or ICMPv6, on a host that has them. It hears at least the echo replies to its address,
   * without their IP header. Ports are 0. The kernel fills in the checksum of ICMPv6 only.
   */
  readonly openIcmp?: (origin: Origin, listener: DatagramListener) => DatagramSocket;
  /** What is written before it is established waits. Every failure comes through the connection. */
  connect(to: Endpoint, from?: Origin): Connection;
  /** A Unix socket's file must not exist yet, and has mode 0600 from its first moment. */
  listen(on: Endpoint): Promise<Server>;
  /** The protocol is NETLINK_ROUTE (0), NETLINK_NETFILTER (12) or the like. Throws on a host that has no netlink. */
  openNetlink(protocol: number): NetlinkSocket;
  /** One datagram to a Unix socket, on a host that can. A path that starts with `@` is abstract. */
  readonly sendUnixDatagram?: (path: string, text: string) => void;
}
