import { buildSync } from 'esbuild';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { waitFor, type Node, type Process } from '../lib/index.ts';
import type { Calls, FlowOptions, FlowState } from './endpoint-program.ts';

export type Protocol = 'tcp' | 'udp';
/** Where the lab's echo servers listen, in TCP and UDP. */
export const ECHO_PORT = 7;

let program: string | undefined;
let lastFlow = 0;

/** Compiled once, since a Node with a TypeScript loader takes ten times as long to start. */
function compiled() {
  const entryPoints = [fileURLToPath(new URL('endpoint-program.ts', import.meta.url))];
  return (program ??= buildSync({ entryPoints, format: 'cjs', write: false }).outputFiles[0].text);
}

/** A program in a node that opens flows and serves them. */
export class Endpoint {
  readonly #process: Process;
  readonly #waiting = new Map<number, (result: unknown) => void>();
  #lastCall = 0;

  constructor(readonly node: Node) {
    this.#process = node.spawn([process.execPath, '-e', compiled()], { label: 'endpoint' });
    node.processes.pop();
    createInterface(this.#process.child.stdout).on('line', (line) => {
      const { number, result } = JSON.parse(line) as { number: number; result: unknown };
      this.#waiting.get(number)?.(result);
      this.#waiting.delete(number);
    });
  }

  call<Name extends keyof Calls>(name: Name, ...args: Parameters<Calls[Name]>) {
    const number = ++this.#lastCall;
    this.#process.child.stdin.write(`${JSON.stringify([number, name, ...args])}\n`);
    return Promise.race([
      new Promise((resolve) => this.#waiting.set(number, resolve)),
      this.#process.exited.then(({ stderr }) => Promise.reject(new Error(`the endpoint ended: ${stderr}`))),
    ]) as Promise<Awaited<ReturnType<Calls[Name]>>>;
  }

  /** TCP on every address, and UDP on these. */
  serve(...udpAddresses: string[]) {
    return this.call('serve', ECHO_PORT, udpAddresses);
  }

  /** Does not wait for an answer: ask the flow for its `way`. */
  async open(protocol: Protocol, address: string, options: FlowOptions = {}) {
    const flow = new Flow(this, protocol, `${this.node.name}-${protocol}-${address}-${++lastFlow}`);
    await this.call('open', flow.id, protocol, address, ECHO_PORT, options);
    return flow;
  }

  /** The `way` of a new TCP connection. */
  async connect(address: string, { from, timeout }: { from?: string; timeout?: number } = {}) {
    const flow = await this.open('tcp', address, { from, idle: true });
    return flow.way(timeout).finally(() => flow.close());
  }
}

/** A long-lived flow to an echo server that tells which source address it saw. */
export class Flow {
  constructor(
    private readonly endpoint: Endpoint,
    readonly protocol: Protocol,
    readonly id: string,
  ) {}

  state(): Promise<FlowState> {
    return this.endpoint.call('state', this.id, false);
  }

  /**
   * Sends a request now, and gives the source address that the server saw; or the errno name that ended a TCP
   * flow, such as `ECONNRESET`; or, after `timeout` milliseconds, `silent`.
   */
  async way(timeout = 20_000): Promise<string> {
    const { sent } = await this.endpoint.call('state', this.id, true);
    const deadline = performance.now() + timeout;
    const outcome = async () => {
      const { answered, sources, error } = await this.endpoint.call(
        'state',
        this.id,
        this.protocol === 'udp',
      );
      if (answered >= sent) return sources.at(-1);
      if (error && this.protocol === 'tcp') return error;
      return performance.now() > deadline && 'silent';
    };
    return waitFor(`word of ${this.id}`, outcome, { timeout: timeout + 10_000 });
  }

  /** Waits until `way` gives this. */
  async waitForWay(expected: string) {
    await waitFor(`${this.id} to give ${expected}`, async () => {
      const way = await this.way(500);
      if (way !== expected) throw new Error(`it gives ${way}`);
      return true;
    });
  }

  /** Waits until the server's end of a TCP flow has failed, and gives the errno name. */
  endingAt(server: Endpoint) {
    return waitFor(`the end of ${this.id} in ${server.node.name}`, () => server.call('ending', this.id));
  }

  close() {
    return this.endpoint.call('close', this.id);
  }
}
