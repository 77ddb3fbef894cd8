import { host } from '#host';
import type { UplinkChange } from '../../homenet/history/history.ts';
import { joinPath } from '../../host/files.ts';
import type { Environment } from '../../host/interface/processes.ts';
import { Program } from '../../host/program.ts';
import type { Logger } from '../../log/logger.ts';
import { errorCode, printable, systemError } from '../../log/text.ts';
import { hasUbus } from '../../openwrt/ubus.ts';

const PATIENCE = 60_000;
const MOST_WAITING = 16;
/** What editors and package managers leave beside a script. */
const LEFTOVER = /^\.|~$|-opkg$|\.(dpkg-\w+|apk-new)$/;

interface Run {
  readonly command: readonly string[];
  readonly env: Environment;
}

/** Tells the user's programs and ubus of uplinks' changes. Each hears them in order, and waits for no other. */
export class Hooks {
  /** By program, for as long as it has a run under way. */
  private readonly waiting = new Map<string, Run[]>();
  private readonly running = new Set<Program>();

  constructor(
    private readonly folder: string | undefined,
    private readonly log: Logger,
    private readonly patience = PATIENCE,
  ) {}

  tell(change: UplinkChange): void {
    const label = change.label ?? change.uplink;
    const event = JSON.stringify({ ...change, label });
    const env = {
      PATH: host.process.env.PATH,
      ACTION: change.action,
      UPLINK: change.uplink,
      LABEL: printable(label),
      FAMILY: String(change.family),
      REASON: printable(change.reason),
    };
    if (hasUbus()) this.enqueue('ubus', { command: ['ubus', 'send', 'sadrd.uplink', event], env });
    for (const path of this.programs()) this.enqueue(path, { command: [path], env });
  }

  async stop(): Promise<void> {
    for (const runs of this.waiting.values()) runs.length = 0;
    const programs = [...this.running];
    this.running.clear();
    await Promise.all(programs.map((program) => program.stop()));
  }

  private programs(): string[] {
    const { folder } = this;
    if (folder === undefined) return [];
    try {
      const names = host.files.list(folder).filter((name) => !LEFTOVER.test(name));
      return names
        .sort()
        .map((name) => joinPath(folder, name))
        .filter((path) => this.isExecutable(path));
    } catch (error) {
      if (errorCode(error) !== 'ENOENT')
        this.log.warn(`cannot list ${folder}: ${systemError(error)}`, 'hooks');
      return [];
    }
  }

  private isExecutable(path: string): boolean {
    const facts = host.files.inspect(path);
    if (facts?.kind !== 'file') return false;
    const executable = (facts.mode & 0o111) !== 0;
    if (!executable && path.split('/').pop() !== 'README')
      this.log.warn(`hook ${path} is not executable`, path);
    return executable;
  }

  private enqueue(name: string, run: Run): void {
    const runs = this.waiting.get(name);
    if (!runs) return void this.drain(name, [run]);
    if (runs.push(run) <= MOST_WAITING) return;
    runs.shift();
    this.log.warn(`hook ${name} is too slow, and misses a change`, name);
  }

  private async drain(name: string, runs: Run[]): Promise<void> {
    this.waiting.set(name, runs);
    for (let run; (run = runs.shift());) {
      const program = new Program(run.command, { env: run.env, timeout: this.patience });
      this.running.add(program);
      const { status, timedOut, complaint } = await program.ended;
      if (!this.running.delete(program)) break;
      // What it printed may hold a secret, such as a token in a URL, and warnings show in `status`.
      if (complaint !== '') this.log.debug(`hook ${name} says: ${complaint}`);
      if (timedOut) this.log.warn(`hook ${name} was stopped after ${this.patience / 1000} s`, name);
      else if (status !== 0) this.log.warn(`hook ${name} failed with status ${status}`, name);
    }
    this.waiting.delete(name);
  }
}
