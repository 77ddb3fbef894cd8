import { addressBytes, isMulticast, type Address } from '../../ip/address.ts';
import type { DatagramListener, DatagramSocket, Origin, UdpOptions } from '../interface/sockets.ts';
import { check, setUp, systemError } from './errors.ts';
import { after, soon, Watcher } from './loop.ts';
import {
  addressIn,
  bindTo,
  BUFFER_BYTES,
  deviceIndex,
  internetAddress,
  IPV4_LAYOUT,
  IPV6_LAYOUT,
  layoutOf,
  portIn,
  setOption,
  unixAddress,
  type Layout,
} from './socket.ts';
import { constants, errnos, scratch, system } from './system.ts';
import { encodeUtf8 } from './utf8.ts';

const { EPOLLIN, EPOLLOUT, SOCK_DGRAM, SOCK_RAW } = constants;
const MAX_UNSENT = 4096;
const MOST_IN_A_TURN = 32;
const ECHO_REPLY = 0;
const ECHO_REPLY_V6 = 129;

const sender = new Uint8Array(IPV6_LAYOUT.size);

class Datagrams implements DatagramSocket {
  private readonly watcher: Watcher;
  private readonly queue: [bytes: Uint8Array, to: Uint8Array][] = [];
  /** Most datagrams go where the one before went. */
  private last: { destination: Address; port: number; to: Uint8Array } | undefined;
  private onIdle: (() => void) | undefined;
  private closing: Promise<void> | undefined;

  constructor(
    private readonly descriptor: number,
    private readonly layout: Layout,
    private readonly listener: DatagramListener,
    private readonly hasIpHeader = false,
  ) {
    this.watcher = new Watcher(descriptor, () => {
      this.receive();
      if (this.queue.length > 0) this.flush();
    });
    this.watcher.waitFor(EPOLLIN);
  }

  send(bytes: Uint8Array, destination: Address, port: number): boolean {
    if (this.queue.length >= MAX_UNSENT || this.closing) return false;
    if (this.last?.destination !== destination || this.last.port !== port) {
      this.last = { destination, port, to: internetAddress(destination, port) };
    }
    if (this.queue.length > 0 || !this.sendNow(bytes, this.last.to)) {
      this.queue.push([bytes, this.last.to]);
      this.watcher.waitFor(EPOLLIN | EPOLLOUT);
    }
    return true;
  }

  close(linger = 0): Promise<void> {
    return (this.closing ??= new Promise((resolve) => {
      const finish = (): void => {
        cancelTimer();
        this.queue.length = 0;
        this.watcher.close();
        resolve();
      };
      const cancelTimer = after(linger, finish);
      if (this.queue.length === 0 || linger === 0) return finish();
      this.onIdle = finish;
      this.watcher.waitFor(EPOLLOUT);
    }));
  }

  /** False if the kernel has no room for it. */
  private sendNow(bytes: Uint8Array, to: Uint8Array): boolean {
    const outcome = system.sendto(this.descriptor, bytes, to);
    if (outcome >= 0) return true;
    if (outcome === -errnos.EAGAIN) return false;
    soon(() => this.listener.sendFailed(systemError(outcome, 'send')));
    return true;
  }

  private flush(): void {
    const stuck = this.queue.findIndex(([bytes, to]) => !this.sendNow(bytes, to));
    this.queue.splice(0, stuck < 0 ? this.queue.length : stuck);
    if (this.queue.length > 0) return;
    if (this.onIdle) this.onIdle();
    else this.watcher.waitFor(EPOLLIN);
  }

  private receive(): void {
    for (let count = 0; count < MOST_IN_A_TURN && !this.closing; count++) {
      const length = system.recvfrom(this.descriptor, scratch, sender);
      // Besides EAGAIN, the only errors are for a device that has just gone; a link event follows.
      if (length < 0) return;
      const start = this.hasIpHeader ? 4 * ((scratch[0] as number) & 0x0f) : 0;
      this.listener.received(scratch.slice(start, length), addressIn(sender, this.layout), portIn(sender));
    }
  }
}

function joinGroup(socket: number, { address, device }: Origin): void {
  const index = device === undefined ? 0 : deviceIndex(device);
  // struct ip_mreqn or ipv6_mreq: each starts with the group, and ends with the device's index.
  const request = new Uint32Array(address.length === 4 ? [0, 0, index] : [0, 0, 0, 0, index]);
  new Uint8Array(request.buffer).set(addressBytes(address));
  if (address.length === 4) setOption(socket, 'IPPROTO_IP', 'IP_ADD_MEMBERSHIP', request);
  else setOption(socket, 'IPPROTO_IPV6', 'IPV6_JOIN_GROUP', request);
}

function keepOnLink(socket: number, layout: Layout): void {
  if (layout === IPV4_LAYOUT) {
    setOption(socket, 'IPPROTO_IP', 'IP_TTL', 1);
    setOption(socket, 'IPPROTO_IP', 'IP_MULTICAST_TTL', 1);
    setOption(socket, 'IPPROTO_IP', 'IP_MULTICAST_LOOP', 0);
  } else {
    setOption(socket, 'IPPROTO_IPV6', 'IPV6_UNICAST_HOPS', 1);
    setOption(socket, 'IPPROTO_IPV6', 'IPV6_MULTICAST_HOPS', 1);
    setOption(socket, 'IPPROTO_IPV6', 'IPV6_MULTICAST_LOOP', 0);
  }
  setOption(socket, 'SOL_SOCKET', 'SO_RCVBUF', BUFFER_BYTES);
  setOption(socket, 'SOL_SOCKET', 'SO_SNDBUF', BUFFER_BYTES);
}

export function openUdp(options: UdpOptions, listener: DatagramListener): DatagramSocket {
  const layout = layoutOf(options.address);
  const descriptor = setUp(check(system.socket(layout.family, SOCK_DGRAM, 0), 'UDP socket'), (socket) => {
    bindTo(socket, options, options.port ?? 0);
    if (isMulticast(options.address)) joinGroup(socket, options);
    if (options.onLink) keepOnLink(socket, layout);
  });
  return new Datagrams(descriptor, layout, listener);
}

/** Both filters have a bit for each type of message, which is set to block it. */
function onlyType(type: number, words: number): Uint32Array {
  const filter = new Uint32Array(words).fill(~0);
  filter[type >> 5] = ~(1 << (type & 31));
  return filter;
}

export function openIcmp(origin: Origin, listener: DatagramListener): DatagramSocket {
  const layout = layoutOf(origin.address);
  const isIpv4 = layout === IPV4_LAYOUT;
  const protocol = isIpv4 ? constants.IPPROTO_ICMP : constants.IPPROTO_ICMPV6;
  const descriptor = setUp(
    check(system.socket(layout.family, SOCK_RAW, protocol), 'ICMP socket'),
    (socket) => {
      if (isIpv4) setOption(socket, 'SOL_RAW', 'ICMP_FILTER', onlyType(ECHO_REPLY, 1));
      else setOption(socket, 'IPPROTO_ICMPV6', 'ICMP6_FILTER', onlyType(ECHO_REPLY_V6, 8));
      bindTo(socket, origin, 0);
    },
  );
  return new Datagrams(descriptor, layout, listener, isIpv4);
}

export function sendUnixDatagram(path: string, text: string): void {
  const to = unixAddress(path.replace(/^@/, '\0'));
  const socket = check(system.socket(constants.AF_UNIX, SOCK_DGRAM, 0), 'socket');
  const outcome = system.sendto(socket, encodeUtf8(text), to);
  system.close(socket);
  check(outcome, 'send');
}
