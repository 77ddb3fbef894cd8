// Runs in a node of the lab, and holds both ends of its flows. Calls and results are lines of JSON.
import { createSocket } from 'node:dgram';
import { Resolver } from 'node:dns/promises';
import { connect, createServer, isIPv6 } from 'node:net';
import { createInterface } from 'node:readline';

export interface FlowOptions {
  /** The source address. */
  readonly from?: string;
  /** It sends only when it is asked for its way, rather than every 50 ms from both ends. */
  readonly idle?: boolean;
}

export interface FlowState {
  /** The number of the last request that was sent, and of the last that was answered. */
  sent: number;
  answered: number;
  /** The source addresses that the server has seen, a new one for each move. */
  sources: string[];
  /** What ended a TCP flow, or was last said of a UDP one: an errno name. */
  error?: string;
}

const TICK = 50;
/** No end closes a flow that is in use. Node reports a reset that comes right behind data as the end of the stream. */
const RESET = 'ECONNRESET';
const flows = new Map<string, { state: FlowState; send(): void; close(): void }>();
/** Of the TCP flows that this node serves: an errno name once they have ended. */
const endings = new Map<string, string>();

const codeOf = (error: Error) => (error as NodeJS.ErrnoException).code ?? error.message;
const udpSocket = (address: string) => createSocket(isIPv6(address) ? 'udp6' : 'udp4');

function serveTcp(port: number) {
  const server = createServer({ noDelay: true }, (socket) => {
    const source = socket.remoteAddress?.replace('::ffff:', '');
    let name = '';
    let ticker: NodeJS.Timeout | undefined;
    socket.on('close', () => clearInterval(ticker)).on('end', () => endings.set(name, RESET));
    createInterface(socket)
      .on('error', (error: Error) => endings.set(name, codeOf(error)))
      .on('line', (line) => {
        const [number, id = '', idle] = line.split(' ');
        name = id;
        if (idle !== 'true') ticker ??= setInterval(() => socket.write('\n'), TICK);
        socket.write(`${number} ${source}\n`);
      });
  });
  return new Promise<void>((resolve) => server.listen(port, resolve));
}

/** Bound to one address, so that it answers from the one that was asked. */
function serveUdp(port: number, address: string) {
  const socket = udpSocket(address).on('error', () => undefined);
  socket.on('message', (request, peer) =>
    socket.send(`${parseInt(request.toString())} ${peer.address}`, peer.port, peer.address),
  );
  return new Promise<void>((resolve) => socket.bind(port, address, resolve));
}

interface Listener {
  heard(line: string): void;
  failed(error: Error): void;
}

function openTcp(host: string, port: number, from: string | undefined, { heard, failed }: Listener) {
  const socket = connect({ host, port, localAddress: from, noDelay: true });
  socket.on('end', () => failed(new Error(RESET)));
  createInterface(socket).on('line', heard).on('error', failed);
  return {
    write: (line: string) => socket.writable && socket.write(`${line}\n`),
    close: () => socket.destroy(),
  };
}

/** Connected, so it keeps its source address and port, as a VPN or a call does. */
async function openUdp(host: string, port: number, from: string | undefined, { heard, failed }: Listener) {
  const socket = udpSocket(host).on('error', failed);
  socket.on('message', (reply) => heard(reply.toString()));
  await new Promise<void>((resolve) => socket.bind({ address: from }, resolve));
  const refusal = await new Promise<Error | undefined>((resolve) =>
    socket.connect(port, host, (error?: Error) => resolve(error)),
  );
  if (refusal) failed(refusal);
  return { write: (line: string) => refusal ?? socket.send(line), close: () => socket.close() };
}

const calls = {
  async serve(port: number, udpAddresses: readonly string[]) {
    await Promise.all([serveTcp(port), ...udpAddresses.map((address) => serveUdp(port, address))]);
  },

  async open(id: string, protocol: 'tcp' | 'udp', host: string, port: number, { from, idle }: FlowOptions) {
    const state: FlowState = { sent: 0, answered: 0, sources: [] };
    const socket = await (protocol === 'tcp' ? openTcp : openUdp)(host, port, from, {
      heard(line) {
        const [number, source] = line.split(' ');
        if (!source) return;
        state.answered = Number(number);
        if (state.sources.at(-1) !== source) state.sources.push(source);
      },
      failed: (error) => (state.error = codeOf(error)),
    });
    const send = () => void socket.write(`${++state.sent} ${id} ${idle}`);
    const ticker = idle ? undefined : setInterval(send, TICK);
    flows.set(id, { state, send, close: () => (clearInterval(ticker), socket.close()) });
  },

  /** Sends one more request first, with `send`. */
  state(id: string, send: boolean) {
    const flow = flows.get(id);
    if (!flow) throw new Error(`no flow ${id}`);
    if (send) flow.send();
    return flow.state;
  },

  close(id: string) {
    flows.get(id)?.close();
    flows.delete(id);
  },

  ending: (id: string) => endings.get(id),

  /** One query with no second try. Gives the address, or an errno name. */
  resolve(name: string, server: string, timeout: number) {
    const resolver = new Resolver({ timeout, tries: 1 });
    resolver.setServers([server]);
    return resolver.resolve4(name).then(([address]) => address, codeOf);
  },
};

export type Calls = typeof calls;

createInterface(process.stdin).on('line', (line) => {
  const [number, name, ...args] = JSON.parse(line) as [number, keyof Calls, ...unknown[]];
  void Promise.resolve((calls[name] as (...args: unknown[]) => unknown)(...args)).then((result) =>
    process.stdout.write(`${JSON.stringify({ number, result })}\n`),
  );
});
