// Sends to the Babel group on DEVICE, from Babel's port and as fast as it can: sender.ts DEVICE KIND COUNT
import { createSocket } from 'node:dgram';
import { once } from 'node:events';

const [device, kind, count] = process.argv.slice(2);

function packet(index: number): Buffer {
  // Full of Pad1 TLVs, so that it is well formed.
  const bytes = Buffer.alloc(1400);
  bytes.writeUInt32BE(0x2a020000 + bytes.length - 4);
  if (kind === 'padding') return bytes;
  for (let at = index % 5; at < bytes.length; at++)
    bytes[at] = Math.imul(index + 1, 0x9e3779b1 + at * at) >>> 24;
  return bytes.subarray(0, index % 3 === 0 ? index % 1400 : 1400);
}

const socket = createSocket('udp6').bind(6696);
await once(socket, 'listening');
const packets = Array.from({ length: Number(count) }, (_, index) => packet(index));
await Promise.all(
  packets.map((bytes) => new Promise((resolve) => socket.send(bytes, 6696, `ff02::1:6%${device}`, resolve))),
);
socket.close();
