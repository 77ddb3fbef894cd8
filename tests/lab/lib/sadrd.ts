import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ask } from '../../../src/cli/client.ts';
import type { Node } from './node.ts';
import type { Process, Result } from './process.ts';
import { RUNTIMES, SADRD } from './runtimes.ts';

export interface SadrdOptions {
  /** The configuration's text; empty by default. */
  config?: string;
  format?: 'uci' | 'ini';
  /** More words for `run`, such as interface names. */
  args?: readonly string[];
  /** The standalone binary has only netlink, and is not told. */
  kernel?: 'auto' | 'netlink' | 'ip';
  env?: Record<string, string | undefined>;
  /** The words that stand for `sadrd`; by default `SADRD`. */
  command?: readonly string[];
}

/** One daemon, with a configuration file, socket and state folder of its own that outlast its restarts. */
export class Sadrd {
  readonly configFile: string;
  readonly stateDir: string;
  readonly socket: string;
  readonly #command: readonly string[];
  readonly #configName: string;
  readonly #runs: Process[] = [];

  /** Starts nothing. */
  constructor(
    readonly node: Node,
    private readonly options: SadrdOptions = {},
  ) {
    const built = SADRD[SADRD.length - 1];
    if (!options.command && !existsSync(built)) throw new Error(`${built} has not been built`);
    this.#command = options.command ?? SADRD;
    this.#configName = options.format === 'ini' ? 'sadrd.ini' : 'sadrd.uci';
    this.configFile = node.write(this.#configName, options.config ?? '');
    this.stateDir = node.path('state');
    this.socket = join(this.stateDir, 'sadrd.sock');
  }

  /** The latest run. */
  get process(): Process {
    const latest = this.#runs.at(-1);
    if (!latest) throw new Error(`sadrd was never started in ${this.node.name}`);
    return latest;
  }

  /** Of all its runs. */
  get log(): string {
    return this.#runs.map((run) => run.output).join('');
  }

  /** Starts it without waiting. */
  launch(): Process {
    const { args = [], env } = this.options;
    const kernel = this.#command === RUNTIMES.standalone ? undefined : this.options.kernel;
    const files = ['--config', this.configFile, '--state-dir', this.stateDir, '--socket', this.socket];
    const command = [...this.#command, 'run', ...files, ...(kernel ? ['--kernel', kernel] : []), ...args];
    this.#runs.push(this.node.spawn(command, { env, label: 'sadrd' }));
    return this.process;
  }

  /** Resolves when it has started, and throws with its log if it ends instead. */
  async start(): Promise<this> {
    await this.launch().until('the first status', () => this.ask('status').catch(() => false));
    return this;
  }

  stop(): Promise<Result> {
    return this.process.stop();
  }

  kill(): Promise<Result> {
    return this.process.kill();
  }

  /** As the init script does it: the routes stay in the kernel. */
  async restart(): Promise<void> {
    this.node.write('state/keep-routes', '');
    await this.stop();
    await this.start();
  }

  writeConfig(config: string): void {
    this.node.write(this.#configName, config);
  }

  /** Throws if the daemon refuses. */
  async reload(config?: string): Promise<void> {
    if (config !== undefined) this.writeConfig(config);
    await this.text('reload');
  }

  #client(args: string[]): string[] {
    return [...this.#command, ...args, '--socket', this.socket];
  }

  /** Runs `sadrd ARGS` against this daemon, whatever the exit code. */
  cli(...args: string[]): Promise<Result> {
    return this.node.attempt(this.#client(args), { env: this.options.env });
  }

  text(...args: string[]): Promise<string> {
    return this.node.run(this.#client(args), { env: this.options.env });
  }

  /** What `json` gives, straight from the control socket: cheap enough to poll. */
  ask<Report>(command: string, args?: object): Promise<Report> {
    return ask<Report>(this.socket, command, args);
  }

  /** Through the command line, so it starts a Node each time. */
  async json<Report>(...args: string[]): Promise<Report> {
    return JSON.parse(await this.text(...args, '--json')) as Report;
  }
}

export function startSadrd(node: Node, options?: SadrdOptions): Promise<Sadrd> {
  return new Sadrd(node, options).start();
}
