import type { Socket } from 'node:net';
import { formatAddress } from '../../ip/address.ts';
import type { Connection, Endpoint, Origin, Server } from '../interface/sockets.ts';
import type { Stream } from '../interface/stream.ts';
import { deviceBait, formatMapped } from './device.ts';
import { net } from './modules.ts';

export class SocketStream implements Stream {
  readonly closed: Promise<void>;
  private failure: Error | undefined;
  private wakeReader: (() => void) | undefined;
  private readonly awaitingDrain: (() => void)[] = [];

  constructor(private readonly socket: Socket) {
    const wake = (): void => this.wakeReader?.();
    socket.on('readable', wake).on('end', wake).on('close', wake).on('close', this.written);
    socket.on('error', (error) => (this.failure = error));
    this.closed = new Promise((resolve) => socket.on('close', () => resolve()));
  }

  get writable(): boolean {
    return this.socket.writable;
  }

  get unsent(): number {
    return this.socket.destroyed ? 0 : this.socket.writableLength;
  }

  async read(): Promise<Uint8Array | undefined> {
    while (!this.socket.destroyed && !this.socket.readableEnded) {
      const chunk = this.socket.read() as Buffer | null;
      if (chunk) return chunk;
      await new Promise<void>((resolve) => (this.wakeReader = resolve));
    }
    const failure = this.failure ?? this.socket.errored;
    if (failure) throw failure;
    return undefined;
  }

  write(data: string | Uint8Array): void {
    if (this.writable) this.socket.write(data, this.written);
  }

  async drained(): Promise<void> {
    if (this.unsent > 0) await new Promise<void>((resolve) => this.awaitingDrain.push(resolve));
  }

  end(): void {
    this.socket.end();
  }

  close(): void {
    this.socket.destroy();
  }

  private readonly written = (): void => {
    if (this.unsent === 0) for (const resolve of this.awaitingDrain.splice(0)) resolve();
  };
}

function optionsFor(
  endpoint: Endpoint,
  format = formatAddress,
): { path: string } | { host: string; port: number } {
  return 'path' in endpoint ? endpoint : { host: format(endpoint.address), port: endpoint.port };
}

type WithHandle = Socket & { _handle: { bind6(address: string, port: number, flags: number): number } };

export function connect(to: Endpoint, from?: Origin): Connection {
  const bait = from && deviceBait(from);
  const format = bait ? formatMapped : formatAddress;
  const localAddress = from && format(from.address);
  const socket = net().connect({ ...optionsFor(to, format), localAddress, allowHalfOpen: true });
  // Node makes the handle at once, and binds it on the next tick.
  if (bait) (socket as WithHandle)._handle.bind6(bait, 0, 0);
  const established = new Promise<void>((resolve, reject) =>
    socket.on('connect', resolve).on('error', reject),
  );
  established.catch(() => undefined);
  return Object.assign(new SocketStream(socket), { established });
}

export function listen(on: Endpoint): Promise<Server> {
  const early: Stream[] = [];
  let onClient = (client: Stream): void => void early.push(client);
  const server = net().createServer({ allowHalfOpen: true, noDelay: true });
  server.on('connection', (socket) => onClient(new SocketStream(socket)));
  const listening: Server = {
    accept(handler, onError) {
      onClient = handler;
      server.on('error', onError);
      process.nextTick(() => early.splice(0).forEach((client) => handler(client)));
    },
    close() {
      server.close();
      for (const client of early.splice(0)) client.close();
    },
  };
  return new Promise((resolve, reject) => {
    // The socket is bound before listen() returns, so it never exists with wider permissions.
    const umask = process.umask(0o177);
    try {
      server.on('error', reject).listen({ ...optionsFor(on), exclusive: true }, () => resolve(listening));
    } finally {
      process.umask(umask);
    }
  });
}
