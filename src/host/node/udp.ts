import type { Socket } from 'node:dgram';
import { addressFamily, formatAddress, isMulticast, parseAddress, type Address } from '../../ip/address.ts';
import { memoise } from '../../ip/memoise.ts';
import type { DatagramListener, DatagramSocket, UdpOptions } from '../interface/sockets.ts';
import { deviceBait, formatMapped } from './device.ts';
import { dgram } from './modules.ts';

/** The kernel trims this to net.core.rmem_max and wmem_max, and charges only what is in use. */
const BUFFER_BYTES = 4 << 20;
const MAX_UNSENT = 4096;
/** WireGuard's refusal, for which Node has no name. */
const ENOKEY = process.arch.startsWith('mips') ? 161 : 126;

export class UdpSocket implements DatagramSocket {
  private readonly socket: Socket;
  private readonly toText: (address: Address) => string;
  private readonly fromText = memoise((text: string) =>
    parseAddress(text.replace(/^::ffff:(?=\d+\.)|%.*/s, '')),
  );
  private unsent = 0;
  private onIdle: (() => void) | undefined;
  private closing: Promise<void> | undefined;

  constructor(
    options: UdpOptions,
    private readonly listener: DatagramListener,
  ) {
    const bait = deviceBait(options);
    const family = bait ? 6 : addressFamily(options.address);
    this.toText = memoise(bait ? formatMapped : formatAddress);
    // Every address is a literal. Answering at once makes bind and send synchronous, and keeps
    // device names that Node does not take for a zone, such as wg_home, away from the resolver.
    this.socket = dgram().createSocket({
      type: `udp${family}`,
      lookup: (host, _options, done) => done(null, host, family),
    });
    this.socket.on('message', (bytes, sender) => {
      const source = this.fromText(sender.address);
      if (source !== undefined) listener.received(bytes, source, sender.port);
    });
    try {
      this.bind(options, bait);
    } catch (error) {
      this.socket.close();
      throw error;
    }
  }

  send(bytes: Uint8Array, destination: Address, port: number): boolean {
    if (this.unsent >= MAX_UNSENT || this.closing) return false;
    this.unsent++;
    this.socket.send(bytes, port, this.toText(destination), this.sent);
    return true;
  }

  close(linger = 0): Promise<void> {
    this.socket.removeAllListeners('message');
    return (this.closing ??= new Promise((resolve) => {
      const finish = (): void => {
        clearTimeout(timer);
        this.onIdle = undefined;
        this.socket.close();
        resolve();
      };
      const timer = setTimeout(finish, linger);
      if (this.unsent === 0 || linger === 0) finish();
      else this.onIdle = finish;
    }));
  }

  private bind({ address, device, port, onLink }: UdpOptions, bait: string | undefined): void {
    const { socket } = this;
    const text = this.toText(address);
    // Binding to a scoped address ties the socket to its device, so nothing that is sent needs a zone.
    const scoped = device !== undefined && !bait;
    let failure: NodeJS.ErrnoException | undefined;
    // Once bound, the only error is for a datagram whose device has just gone; a link event follows.
    socket.on('error', (error) => (failure = error));
    if (bait) socket.bind({ address: bait, exclusive: true });
    if (failure?.code === 'EADDRNOTAVAIL') failure = undefined;
    if (failure) throw failure;
    socket.bind({ address: scoped ? `${text}%${device}` : text, port, exclusive: true });
    if (failure) throw failure;
    if (isMulticast(address)) socket.addMembership(text, `::%${device}`);
    if (!onLink) return;
    socket.setTTL(1);
    socket.setMulticastTTL(1);
    socket.setMulticastLoopback(false);
    socket.setRecvBufferSize(BUFFER_BYTES);
    socket.setSendBufferSize(BUFFER_BYTES);
  }

  private readonly sent = (error: NodeJS.ErrnoException | null): void => {
    if (error?.errno === -ENOKEY) error.code = 'ENOKEY';
    if (error && error.code !== 'ECANCELED') this.listener.sendFailed(error);
    if (--this.unsent === 0) this.onIdle?.();
  };
}
