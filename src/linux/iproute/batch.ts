import { readIfThere } from '../../host/files.ts';
import type { Child } from '../../host/interface/processes.ts';
import { readChunks, readLines } from '../../host/streams.ts';
import { describeExit, startIp, watchdog } from './child.ts';

/** What went wrong with each failed line of a group, by its position there. */
export type Complaints = Map<number, string>;

interface Group {
  readonly firstLine: number;
  readonly markerLine: number;
  readonly complaints: Complaints;
  resolve(complaints: Complaints): void;
  reject(error: Error): void;
}

/** `ip` says nothing of success, so each group ends with a line that fails: its number marks the group's end. */
const MARKER = 'end-of-group';
const LEAK_KIB = 4;

/** A long-lived `ip -batch`. It ends when its input closes, so also when this process is killed. */
export class IpBatch {
  readonly exited: Promise<void>;
  running = true;
  private readonly child: Child;
  private readonly groups: Group[] = [];
  private guard: ReturnType<typeof watchdog> | undefined;
  private lines = 0;
  private words: string[] = [];

  constructor(flags: readonly string[]) {
    const child = (this.child = startIp([...flags, '-force', '-batch', '-']));
    this.exited = Promise.all([
      child.ended,
      readChunks(child.stdout, () => undefined),
      readLines(child.stderr, (lines) => lines.forEach((line) => this.heard(line))),
    ]).then(([status]) => this.ended(describeExit(status)));
  }

  /** Resolves when all the lines have been carried out; rejects if their fate is unknown. */
  run(lines: readonly string[]): Promise<Complaints> {
    if (!this.running) return Promise.reject(new Error('ip has ended'));
    const firstLine = this.lines + 1;
    this.lines += lines.length + 1;
    this.guard ??= watchdog(this.child);
    this.child.stdin.write(`${lines.join('\n')}\n${MARKER}\n`);
    return new Promise((resolve, reject) => {
      this.groups.push({ firstLine, markerLine: this.lines, complaints: new Map(), resolve, reject });
    });
  }

  /**
   * Whether it holds more memory than so many KiB, since some releases leak 4 KiB for each line; or is about to
   * run out of its 31 bits for counting lines.
   */
  isWornOut(limit: number): boolean {
    if (this.lines * LEAK_KIB < limit / 2) return false;
    const used = /RssAnon:\s*(\d+)/.exec(readIfThere(`/proc/${this.child.pid}/status`) ?? '')?.[1];
    return Number(used ?? Infinity) > limit || this.lines > 2 ** 30;
  }

  close(): Promise<void> {
    this.child.stdin.end();
    if (this.running) this.guard ??= watchdog(this.child);
    return this.exited;
  }

  private heard(line: string): void {
    const failed = /^Command failed -:(\d+)$/.exec(line);
    if (!failed) return void (line.startsWith('Warning') || this.words.push(line));
    const number = Number(failed[1]);
    const group = this.groups[0];
    if (number === group?.markerLine) this.finish(group);
    else group?.complaints.set(number - group.firstLine, this.words.join(' '));
    this.words = [];
  }

  private finish(group: Group): void {
    this.groups.shift();
    this.guard?.progress();
    if (this.groups.length === 0) this.guard = void this.guard?.stop();
    group.resolve(group.complaints);
  }

  private ended(how: string): void {
    this.running = false;
    this.guard?.stop();
    const error = new Error(`ip ended with ${how} ${this.words.join(' ')}`.trimEnd());
    for (const group of this.groups.splice(0)) group.reject(error);
  }
}
