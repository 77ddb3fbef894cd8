import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { connect } from 'node:net';
import type { Node } from './node.ts';
import type { Process } from './process.ts';

function isListening(path: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(path, () => resolve(true));
    socket.on('connect', () => socket.destroy()).on('error', () => resolve(false));
  });
}

abstract class Peer {
  readonly socket: string;
  readonly configFile: string;
  process!: Process;

  /** Starts nothing. */
  constructor(
    readonly node: Node,
    private readonly program: string,
    config: string,
  ) {
    this.socket = node.path(`${program}.sock`);
    this.configFile = node.write(`${program}.conf`, `${config}\n`);
  }

  protected abstract args(): string[];

  /** Starts it without waiting. */
  launch(): Process {
    rmSync(this.socket, { force: true });
    this.process = this.node.spawn([this.program, ...this.args()], { label: this.program });
    return this.process;
  }

  async start(): Promise<this> {
    await this.launch().until('the control socket', () => isListening(this.socket));
    return this;
  }
}

export class Babeld extends Peer {
  /** `config` is the text of a babeld.conf. */
  constructor(node: Node, config: string) {
    super(node, 'babeld', `local-path-readwrite ${node.path('babeld.sock')}\n${config}`);
  }

  protected args(): string[] {
    return ['-c', this.configFile, '-I', '', '-S', this.node.path('babeld.state')];
  }

  /** Sends one request of the local protocol, and gives the lines of the reply, its `ok` included. */
  async request(line: string): Promise<string[]> {
    const socket = connect(this.socket).setEncoding('utf8');
    let text = '';
    const ends = (): number => text.match(/^(ok|no.*|bad)\n/gm)?.length ?? 0;
    socket.write(`${line}\n`);
    socket.on('data', (chunk: string) => {
      text += chunk;
      if (ends() === 2) socket.destroy();
    });
    await once(socket, 'close');
    const lines = text.trimEnd().split('\n');
    return lines.slice(lines.indexOf('ok') + 1);
  }

  /** The dump's lines of one kind as fields: `{ prefix, from, installed, metric, … }` for a route. */
  async table(kind: 'interface' | 'neighbour' | 'route' | 'xroute'): Promise<Record<string, string>[]> {
    const lines = (await this.request('dump')).filter((line) => line.startsWith(`add ${kind} `));
    const fields = (line: string) => [...line.slice(4).matchAll(/(\S+) (\S+)/g)].map((pair) => pair.slice(1));
    return lines.map((line) => Object.fromEntries(fields(line)));
  }
}

const BIRD_LOG = 'log stderr all;\n';

export class Bird extends Peer {
  /** `config` is the text of a bird.conf; `birdConfig` writes the usual one. */
  constructor(node: Node, config: string) {
    super(node, 'bird', BIRD_LOG + config);
  }

  protected args(): string[] {
    return ['-f', '-c', this.configFile, '-s', this.socket];
  }

  async configure(config: string): Promise<void> {
    this.node.write('bird.conf', BIRD_LOG + config);
    const reply = await this.birdc('configure');
    if (!reply.includes('Reconfigur')) throw new Error(`BIRD refused its configuration: ${reply}`);
  }

  birdc(command: string): Promise<string> {
    return this.node.run(['birdc', '-s', this.socket, command]);
  }
}

export interface BirdOptions {
  /** By default, one not used before. */
  routerId?: number;
  /** A pattern; every `to-PEER` device by default. */
  interfaces?: string;
  /** Statements for the interface block, such as `hello interval 200 ms;`. */
  options?: string;
  /** Routes to originate: `PREFIX`, or `PREFIX from SOURCE` in IPv6. They are kept out of the kernel. */
  announce?: readonly string[];
}

let lastRouterId = 0;

/** Babel in both families, source-specific in IPv6, with what it learns installed in the kernel. */
export function birdConfig(settings: BirdOptions = {}): string {
  const { routerId = ++lastRouterId, interfaces = 'to-*', options = '', announce = [] } = settings;
  const statics = (routes: string[]): string =>
    routes.map((route) => `route ${route} unreachable;`).join('\n');
  const ipv4 = announce.filter((route) => !route.includes(':'));
  const ipv6 = announce
    .filter((route) => route.includes(':'))
    .map((route) => (route.includes(' from ') ? route : `${route} from ::/0`));
  return `
    router id ${routerId};
    ipv6 sadr table sadr6;
    protocol device {}
    protocol kernel { ipv4 { export where source = RTS_BABEL; }; }
    protocol kernel { ipv6 sadr { export where source = RTS_BABEL; }; }
    protocol static { ipv4; ${statics(ipv4)} }
    protocol static { ipv6 sadr; ${statics(ipv6)} }
    protocol babel {
      ipv4 { import all; export all; };
      ipv6 sadr { import all; export all; };
      interface "${interfaces}" { type wired; ${options} };
    }`;
}

export function startBabeld(node: Node, config: string): Promise<Babeld> {
  return new Babeld(node, config).start();
}

export function startBird(node: Node, config: string): Promise<Bird> {
  return new Bird(node, config).start();
}
