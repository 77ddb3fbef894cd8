import { SERVER, type Isp } from '../../../scripts/demo/internet.ts';
import { ECHO_PORT } from './endpoint.ts';

/** At 1 Mbit/s each of its datagrams takes 10 ms, and it sends one for each that comes back. */
const UPLOAD = `const [server, port, count] = process.argv.slice(1);
const socket = require('dgram').createSocket('udp4', send);
function send() { socket.send(Buffer.alloc(1208), Number(port), server); }
for (let sent = 0; sent < count; sent++) send();`;

/**
 * Fills a real queue on the ISP's way out, all at once, so that everything waits this long and nothing is
 * lost. It needs no netem, but the household's server. Gives the way to drain it.
 */
export async function fillQueue({ node }: Isp, milliseconds: number) {
  await node.run('tc qdisc replace dev to-internet root tbf rate 1mbit burst 1600 limit 10000000');
  const upload = node.spawn(
    [process.execPath, '-e', UPLOAD, SERVER[4], `${ECHO_PORT}`, `${milliseconds / 10}`],
    { label: 'upload' },
  );
  return () => upload.stop();
}
