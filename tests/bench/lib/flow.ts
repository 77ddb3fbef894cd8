// A steady UDP flow: `send FROM TO`, or `receive`, which reports the gaps in it.
import { createSocket } from 'node:dgram';

const PORT = 9000;
const PERIOD = 2;
const LIFETIME = 600_000;
const [role, from, to] = process.argv.slice(2);
const socket = createSocket('udp6');

if (role === 'send') {
  socket.bind(0, from, () => setInterval(() => socket.send('.', PORT, to, () => undefined), PERIOD));
} else {
  let last: number | undefined;
  let longest = 0;
  socket.bind(PORT).on('message', () => {
    const now = performance.now();
    if (last === undefined) console.log('flowing');
    longest = Math.max(longest, now - (last ?? now));
    last = now;
  });
  // Each line of input asks for the longest gap since the last one, up to now.
  process.stdin.on('data', () => {
    console.log(`gap ${Math.max(longest, performance.now() - (last ?? 0))}`);
    longest = 0;
  });
}
setTimeout(() => process.exit(), LIFETIME);
