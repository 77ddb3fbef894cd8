import { createSocket } from 'node:dgram';

// A slow path between the two ends of a VXLAN tunnel, for kernels without netem.
// Arguments: the delay each way in milliseconds, the port, and the ends' addresses.

/** After the VXLAN and Ethernet headers. */
const IPV6 = 8 + 14;
const UDP = IPV6 + 40;

/** Linux leaves the inner UDP checksum for a network card to finish, and a veth never does. */
function finishChecksum(frame: Buffer): void {
  if (frame.readUInt16BE(IPV6 - 2) !== 0x86dd || frame[IPV6 + 6] !== 17) return;
  frame.writeUInt16BE(0, UDP + 6);
  let sum = 17 + frame.length - UDP;
  for (let at = IPV6 + 8; at < frame.length; at += 2) sum += (frame[at] << 8) | (frame[at + 1] ?? 0);
  frame.writeUInt16BE(0xffff - (sum % 0xffff), UDP + 6);
}

const [delay, port, ...ends] = process.argv.slice(2);
const socket = createSocket('udp4', (frame, { address }) => {
  finishChecksum(frame);
  const other = ends[1 - ends.indexOf(address)];
  setTimeout(() => socket.send(frame, Number(port), other), Number(delay));
});
socket.bind(Number(port), () => console.log('ready'));
