import { host } from '#host';
import type { Datagram, ReceivedDatagram } from '../babel/io.ts';
import type { DatagramSocket } from '../host/interface/sockets.ts';
import type { Address } from '../ip/address.ts';

export interface UdpEndpoint {
  readonly ifname: string;
  readonly linkLocal: Address;
  readonly group: Address;
  readonly port: number;
}

export interface UdpListener {
  received(datagram: ReceivedDatagram): void;
  sendFailed(error: Error): void;
}

/**
 * Babel's sockets on one interface. A socket does not tell a datagram's destination, which the MAC covers
 * (RFC 8967 §4.1), so each of the two possible destinations has a socket bound to it.
 */
export class UdpLink {
  private readonly unicast: DatagramSocket;
  private readonly multicast: DatagramSocket;

  /** Throws the system's error when a socket cannot be set up. */
  constructor(
    private readonly endpoint: UdpEndpoint,
    private readonly listener: UdpListener,
  ) {
    this.unicast = this.open(endpoint.linkLocal);
    try {
      this.multicast = this.open(endpoint.group);
    } catch (error) {
      void this.unicast.close();
      throw error;
    }
  }

  /** False when too much is waiting already, and the datagram was dropped. */
  send({ destination, bytes }: Datagram): boolean {
    return this.unicast.send(bytes, destination, this.endpoint.port);
  }

  /** Stops listening at once, and gives what is still unsent up to `linger` milliseconds to leave. */
  close(linger: number): Promise<void> {
    void this.multicast.close();
    return this.unicast.close(linger);
  }

  private open(destination: Address): DatagramSocket {
    const { ifname, port } = this.endpoint;
    return host.sockets.openUdp(
      { address: destination, device: ifname, port, onLink: true },
      {
        received: (bytes, source, sourcePort) =>
          this.listener.received({ ifname, source, sourcePort, destination, bytes }),
        sendFailed: (error) => this.listener.sendFailed(error),
      },
    );
  }
}
