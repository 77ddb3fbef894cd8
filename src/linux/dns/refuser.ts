import { host } from '#host';
import type { DatagramSocket } from '../../host/interface/sockets.ts';
import { toAddress, type Address, type Family } from '../../ip/address.ts';

const LOOPBACK = { 4: toAddress('127.0.0.1'), 6: toAddress('::1') };
const HEADER = 12;
const RESPONSE = 0x80;
const RECURSION_AVAILABLE = 0x80;
export const REFUSED = 5;
const TRIES = 8;

/** Answers every DNS query with REFUSED, on the loopback. The ruleset sends it those for a dead resolver. */
export class Refuser {
  readonly ports: Partial<Record<Family, number>> = {};
  private readonly sockets: DatagramSocket[] = [];

  constructor() {
    for (const family of [4, 6] as const)
      for (let tries = 0; tries < TRIES && this.ports[family] === undefined; tries++) this.open(family);
  }

  async close(): Promise<void> {
    await Promise.all(this.sockets.map((socket) => socket.close()));
  }

  private open(family: Family): void {
    const port = 61_000 + Math.floor(Math.random() * 4000);
    const received = (query: Uint8Array, source: Address, from: number): void => {
      const flags = query[2] ?? 0;
      if (query.length < HEADER || flags & RESPONSE) return;
      query.set([flags | RESPONSE, RECURSION_AVAILABLE | REFUSED], 2);
      socket.send(query, source, from);
    };
    let socket: DatagramSocket;
    try {
      socket = host.sockets.openUdp(
        { address: LOOPBACK[family], port },
        { received, sendFailed: () => undefined },
      );
    } catch {
      // The port is taken, or the family is turned off.
      return;
    }
    this.sockets.push(socket);
    this.ports[family] = port;
  }
}
