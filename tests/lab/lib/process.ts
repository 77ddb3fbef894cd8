import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { waitFor, type WaitOptions } from './wait.ts';

/** A string is run by `sh -c`; an array reaches the program word for word. */
export type Command = string | readonly string[];

export interface Result {
  /** Null after a signal. */
  code: number | null;
  signal: NodeJS.Signals | null;
  stdout: string;
  stderr: string;
}

export interface SpawnOptions {
  env?: Record<string, string | undefined>;
  cwd?: string;
  /** Written to standard input, which is then closed. Without it, `child.stdin` stays open. */
  input?: string | Uint8Array;
  /** Its heading in the lab's log. */
  label?: string;
}

/** Without npm's additions, where one of ava's dependencies has a program called `nft`. */
export const PATH = `${process.env.PATH}:/usr/sbin:/sbin`
  .split(':')
  .filter((folder) => !folder.endsWith('node_modules/.bin'))
  .join(':');

export function words(command: Command): readonly string[] {
  return typeof command === 'string' ? ['sh', '-ec', command] : command;
}

/** A running program, with everything that it has printed so far. */
export class Process {
  readonly child: ChildProcessWithoutNullStreams;
  readonly label: string;
  readonly exited: Promise<Result>;
  running = true;
  stdout = '';
  stderr = '';
  /** Both streams, as they arrived. */
  output = '';

  constructor(command: Command, options: SpawnOptions = {}) {
    const [program = '', ...args] = words(command);
    this.label = options.label ?? [command].flat().join(' ');
    // Detached, so that Ctrl-C reaches only the lab's owner, which decides how things end.
    this.child = spawn(program, args, {
      cwd: options.cwd,
      env: { ...process.env, PATH, ...options.env },
      detached: true,
    });
    for (const stream of ['stdout', 'stderr'] as const) {
      this.child[stream].setEncoding('utf8').on('data', (text: string) => this.#heard(stream, text));
    }
    this.child.on('error', (error) => this.#heard('stderr', `${error.message}\n`));
    // A program may exit without reading its input.
    this.child.stdin.on('error', () => undefined);
    if (options.input !== undefined) this.child.stdin.end(options.input);
    this.exited = new Promise((resolve) => {
      this.child.on('close', (code, signal) => {
        this.running = false;
        resolve({ code, signal, stdout: this.stdout, stderr: this.stderr });
      });
    });
  }

  #heard(stream: 'stdout' | 'stderr', text: string): void {
    this[stream] += text;
    this.output += text;
  }

  get pid(): number {
    if (this.child.pid === undefined) throw new Error(`${this.label} did not start: ${this.stderr}`);
    return this.child.pid;
  }

  signal(signal: NodeJS.Signals): void {
    this.child.kill(signal);
  }

  stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<Result> {
    this.signal(signal);
    return this.exited;
  }

  kill(): Promise<Result> {
    return this.stop('SIGKILL');
  }

  /** Its standard output; throws unless it exits with 0. */
  async succeeded(): Promise<string> {
    const { code, signal, stdout } = await this.exited;
    if (code !== 0) throw new Error(`${this.label} ended with ${code ?? signal}:\n${this.output}`);
    return stdout;
  }

  /** Like `waitFor`, but fails at once if the program ends first. */
  async until(what: string, condition: () => unknown, options?: WaitOptions): Promise<void> {
    let met = false;
    await waitFor(
      `${what} of ${this.label}`,
      async () => {
        const ended = !this.running;
        met = Boolean(await condition());
        return met || ended;
      },
      options,
    );
    if (!met) throw new Error(`${this.label} ended before ${what}:\n${this.output}`);
  }

  waitForOutput(pattern: RegExp, options?: WaitOptions): Promise<void> {
    return this.until(`the output ${pattern}`, () => pattern.test(this.output), options);
  }
}
