import type { NetlinkSocket } from '../interface/sockets.ts';
import { check, setUp } from './errors.ts';
import { Watcher } from './loop.ts';
import { BUFFER_BYTES, emptyAddress, NO_ADDRESS, setOption } from './socket.ts';
import { constants, errnos, system } from './system.ts';

/** Of struct sockaddr_nl. */
const ADDRESS_SIZE = 12;
/** Holds the largest datagram that the kernel makes. Every netlink socket reads into it. */
const buffer = new Uint8Array(32 << 10);

export class Netlink implements NetlinkSocket {
  private descriptor: number;
  private watcher: Watcher | undefined;

  constructor(protocol: number) {
    const { AF_NETLINK, SOCK_RAW } = constants;
    this.descriptor = setUp(
      check(system.socket(AF_NETLINK, SOCK_RAW, protocol), 'netlink socket'),
      (socket) => {
        setOption(socket, 'SOL_SOCKET', 'SO_RCVBUF', BUFFER_BYTES);
        check(system.bind(socket, emptyAddress(AF_NETLINK, ADDRESS_SIZE)), 'netlink bind');
      },
    );
  }

  send(requests: Uint8Array): void {
    check(system.sendto(this.descriptor, requests, NO_ADDRESS), 'netlink send');
  }

  receive(): Uint8Array | undefined {
    if (this.descriptor < 0) return undefined;
    const length = system.recvfrom(this.descriptor, buffer, NO_ADDRESS);
    return length === -errnos.EAGAIN ? undefined : buffer.subarray(0, check(length, 'netlink receive'));
  }

  listen(groups: readonly number[], onDatagram: (bytes: Uint8Array) => void, onError: () => void): void {
    for (const group of groups) setOption(this.descriptor, 'SOL_NETLINK', 'NETLINK_ADD_MEMBERSHIP', group);
    this.watcher = new Watcher(this.descriptor, () => {
      let bytes;
      try {
        bytes = this.receive();
      } catch {
        this.close();
        return onError();
      }
      if (bytes) onDatagram(bytes);
    });
    this.watcher.waitFor(constants.EPOLLIN);
  }

  close(): void {
    if (this.descriptor < 0) return;
    this.watcher?.waitFor(0);
    system.close(this.descriptor);
    this.descriptor = -1;
  }
}
