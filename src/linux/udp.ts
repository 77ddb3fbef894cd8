import { createSocket, type RemoteInfo, type Socket } from 'node:dgram';
import type { Datagram, ReceivedDatagram } from '../babel/io.ts';
import { formatAddress, parseAddress, type Address } from '../ip/address.ts';

/** The kernel trims this to net.core.rmem_max and wmem_max, and charges only what is in use. */
const BUFFER_BYTES = 4 * 1024 * 1024;
/** Datagrams that may wait in this process for room in the kernel's send buffer. */
const MAX_UNSENT = 4096;
const MAX_MEMOISED = 64;

export interface UdpEndpoint {
  readonly ifname: string;
  readonly linkLocal: Address;
  readonly group: Address;
  readonly port: number;
}

export interface UdpListener {
  received(datagram: ReceivedDatagram): void;
  sendFailed(error: NodeJS.ErrnoException): void;
}

/**
 * Babel's sockets on one interface. `dgram` does not tell a datagram's destination, which the MAC covers
 * (RFC 8967 §4.1), so each of the two possible destinations has a socket bound to it. Binding to a scoped
 * address also ties a socket to its device, so nothing that is sent needs a zone.
 */
export class UdpLink {
  private readonly unicast: Socket;
  private readonly multicast: Socket;
  private readonly toText = memoise(formatAddress);
  private readonly fromText = memoise((text: string) => parseAddress(text.replace(/%.*/s, '')));
  private unsent = 0;
  private onIdle: (() => void) | undefined;

  /** Throws the system's error when a socket cannot be set up. */
  constructor(
    private readonly endpoint: UdpEndpoint,
    private readonly listener: UdpListener,
  ) {
    this.unicast = this.open(endpoint.linkLocal, (socket) => {
      socket.setTTL(1);
      socket.setMulticastTTL(1);
      socket.setMulticastLoopback(false);
      socket.setSendBufferSize(BUFFER_BYTES);
    });
    try {
      this.multicast = this.open(endpoint.group, (socket) => {
        socket.addMembership(formatAddress(endpoint.group), `::%${endpoint.ifname}`);
      });
    } catch (error) {
      this.unicast.close();
      throw error;
    }
  }

  /** False when too much is waiting already, and the datagram was dropped. */
  send({ destination, bytes }: Datagram): boolean {
    if (this.unsent >= MAX_UNSENT) return false;
    this.unsent++;
    this.unicast.send(bytes, this.endpoint.port, this.toText(destination), this.sent);
    return true;
  }

  /** Stops listening at once, and gives what is still unsent up to `linger` milliseconds to leave. */
  close(linger: number): Promise<void> {
    this.multicast.close();
    this.unicast.removeAllListeners('message');
    return new Promise((resolve) => {
      const finish = (): void => {
        clearTimeout(timer);
        this.onIdle = undefined;
        this.unicast.close();
        resolve();
      };
      const timer = setTimeout(finish, linger);
      if (this.unsent === 0 || linger === 0) finish();
      else this.onIdle = finish;
    });
  }

  private readonly sent = (error: Error | null): void => {
    if (error && (error as NodeJS.ErrnoException).code !== 'ECANCELED') this.listener.sendFailed(error);
    if (--this.unsent === 0) this.onIdle?.();
  };

  private open(address: Address, setUp: (socket: Socket) => void): Socket {
    const { ifname, port } = this.endpoint;
    // Every address is a literal. Answering at once makes bind and send synchronous, and keeps
    // device names that Node does not take for a zone, such as wg_home, away from the resolver.
    const socket = createSocket({ type: 'udp6', lookup: (host, _options, done) => done(null, host, 6) });
    let failure: Error | undefined;
    // Once bound, the only error is for a datagram whose device has just gone; a link event follows.
    socket.on('error', (error) => (failure = error));
    socket.on('message', (bytes, sender) => this.deliver(bytes, sender, address));
    try {
      socket.bind({ address: `${formatAddress(address)}%${ifname}`, port, exclusive: true });
      if (failure) throw failure;
      socket.setRecvBufferSize(BUFFER_BYTES);
      setUp(socket);
    } catch (error) {
      socket.close();
      throw error;
    }
    return socket;
  }

  private deliver(bytes: Uint8Array, sender: RemoteInfo, destination: Address): void {
    const source = this.fromText(sender.address);
    if (source === undefined) return;
    const { ifname } = this.endpoint;
    this.listener.received({ ifname, source, sourcePort: sender.port, destination, bytes });
  }
}

/** A link has few addresses, and converting them anew for each packet is a tenth of an idle daemon's work. */
function memoise<From, To>(convert: (from: From) => To): (from: From) => To {
  const known = new Map<From, To>();
  return (from) => {
    if (known.size > MAX_MEMOISED) known.clear();
    const to = known.get(from) ?? convert(from);
    known.set(from, to);
    return to;
  };
}
