import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { enter } from './namespace.ts';
import { Process, words, type Command, type Result, type SpawnOptions } from './process.ts';
import { waitFor, type WaitOptions } from './wait.ts';

/** The checkout. */
export const ROOT = fileURLToPath(new URL('../../..', import.meta.url));

/** A route as `ip -json` gives it. */
export interface IpRoute {
  dst: string;
  from?: string;
  /** Absent for unicast. */
  type?: string;
  /** Also where it is of the other family. */
  gateway?: string;
  dev?: string;
  table?: string;
  protocol?: string;
  metric?: number;
  prefsrc?: string;
  flags: string[];
}

export interface PacketOptions {
  /** The source address. */
  from?: string;
}

function parseRoutes(json: string): IpRoute[] {
  const routes = JSON.parse(json || '[]') as (IpRoute & { via?: { host: string } })[];
  return routes.map(({ via, ...route }) => (via ? { ...route, gateway: via.host } : route));
}

/** A router or host: one network namespace, and a folder for its files. */
export class Node {
  readonly processes: Process[] = [];
  #rulesets = 0;

  constructor(
    readonly name: string,
    readonly directory: string,
    private readonly holder: Process,
  ) {
    mkdirSync(directory);
  }

  /** Of a process that lives in the namespace, for `ip link set … netns PID`. */
  get pid(): number {
    return this.holder.pid;
  }

  get netns(): string {
    return `/proc/${this.pid}/ns/net`;
  }

  /** The words that run a command in this node, for those who spawn it themselves. */
  wrap(command: Command, cwd = ROOT): string[] {
    return [...enter(this.holder, cwd), ...words(command)];
  }

  #start(command: Command, { cwd, ...options }: SpawnOptions): Process {
    // Nothing in a lab uses TLS, and with this variable every Node loads all its certificates as it starts.
    const env = { NODE_EXTRA_CA_CERTS: undefined, ...options.env };
    return new Process(this.wrap(command, cwd), { label: [command].flat().join(' '), ...options, env });
  }

  /** Starts a program that lives until it is stopped or the lab closes. */
  spawn(command: Command, options: SpawnOptions = {}): Process {
    const process = this.#start(command, options);
    this.processes.push(process);
    return process;
  }

  /** Starts a TypeScript file. */
  script(file: string | URL, args: readonly string[] = [], options?: SpawnOptions): Process {
    const path = file instanceof URL ? fileURLToPath(file) : file;
    return this.spawn([process.execPath, '--import=tsx', path, ...args], options);
  }

  /** Gives the standard output, and throws if the command fails. */
  run(command: Command, options?: SpawnOptions): Promise<string> {
    return this.#start(command, { input: '', ...options }).succeeded();
  }

  /** For a command that may fail. */
  attempt(command: Command, options?: SpawnOptions): Promise<Result> {
    return this.#start(command, { input: '', ...options }).exited;
  }

  /** Runs `ip` commands, written without the `ip`, in one process. */
  async ip(...lines: string[]): Promise<void> {
    const input = `${lines.join('\n')}\n`;
    await this.run(['ip', '-batch', '-'], { input, label: `ip ${input.slice(0, 500)}` });
  }

  async nft(ruleset: string): Promise<void> {
    await this.run(['nft', '-f', this.write(`ruleset${this.#rulesets++}.nft`, `${ruleset}\n`)]);
  }

  /** `name` is a path below /proc/sys, such as `net/ipv6/conf/all/forwarding`. */
  async sysctl(name: string, value?: string | number): Promise<string> {
    const path = `/proc/sys/${name}`;
    const output = await this.run(value === undefined ? ['cat', path] : ['tee', path], { input: `${value}` });
    return output.trim();
  }

  /** Adds addresses, such as `192.0.2.1/24`, to a device. */
  address(device: string, ...addresses: string[]): Promise<void> {
    return this.ip(...addresses.map((address) => `address add ${address} dev ${device}`));
  }

  path(name: string): string {
    return join(this.directory, name);
  }

  /** Writes a file in the node's folder, and gives its path. */
  write(name: string, content: string | Uint8Array): string {
    const path = this.path(name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
    return path;
  }

  /** `ip route show`, by default of every table. Protocols, types and tables are given by name. */
  async routes(family: 4 | 6, selector = 'table all'): Promise<IpRoute[]> {
    return parseRoutes(
      await this.run(['ip', `-${family}`, '-json', 'route', 'show', ...selector.split(' ')]),
    );
  }

  /** The kernel's choice for a packet, or undefined if it has no way. A foreign IPv4 source needs `iif`. */
  async routeGet(to: string, { from, iif }: PacketOptions & { iif?: string } = {}) {
    const selectors = [...(from ? ['from', from] : []), ...(iif ? ['iif', iif] : [])];
    const { code, stdout, stderr } = await this.attempt(['ip', '-json', 'route', 'get', to, ...selectors]);
    if (code === 0) return parseRoutes(stdout)[0];
    if (stderr.startsWith('RTNETLINK answers')) return undefined;
    throw new Error(`ip route get ${to} in ${this.name}: ${stderr}`);
  }

  /** Whether one echo request is answered within a second. */
  async ping(to: string, { from }: PacketOptions = {}): Promise<boolean> {
    const { code, stderr } = await this.attempt(['ping', '-nqc1', '-W1', ...(from ? ['-I', from] : []), to]);
    if (code === null || code > 2) throw new Error(`ping in ${this.name}: ${stderr}`);
    return code === 0;
  }

  async waitForPing(to: string, options: PacketOptions & WaitOptions = {}): Promise<void> {
    const what = `a ping from ${options.from ?? this.name} to ${to}`;
    await waitFor(what, () => this.ping(to, options), options);
  }

  /** Kills everything in the node. */
  async close(): Promise<void> {
    for (const process of this.processes) process.signal('SIGKILL');
    this.holder.child.stdin.end();
    await this.holder.exited;
  }
}
