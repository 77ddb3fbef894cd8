import { host } from '#host';
import type { Child, Environment } from './interface/processes.ts';
import { readLines } from './streams.ts';

/** Twice ubus's limit on a message. A longer line loses a part. */
export const LONGEST_LINE = 2 << 20;
const LONGEST_COMPLAINT = 400;
const NOT_RUNNABLE = 127;

export interface ProgramOptions {
  /** Hears each line of its standard output. */
  readonly onLine?: (line: string) => void;
  /** All of its standard input. */
  readonly input?: string;
  /** Its whole environment. The default is ours, in the C locale. */
  readonly env?: Environment;
  /** It is stopped after so many milliseconds. */
  readonly timeout?: number;
}

export interface Ending {
  /** 126 or 127 when the program could not be run. */
  readonly status: number;
  /** The start of what it wrote to standard error, on one line. */
  readonly complaint: string;
  readonly timedOut: boolean;
}

/** One run of another program, which cannot outlive the daemon. */
export class Program {
  /** Resolves when it has ended and its output is read. Never rejects for the program's faults. */
  readonly ended: Promise<Ending>;
  private child: Child | undefined;

  constructor(command: readonly string[], options: ProgramOptions = {}) {
    try {
      this.child = host.spawn(command, { env: options.env ?? { ...host.process.env, LC_ALL: 'C' } });
      this.ended = this.attend(this.child, options);
    } catch (error) {
      this.ended = Promise.resolve({ status: NOT_RUNNABLE, complaint: String(error), timedOut: false });
    }
  }

  async stop(): Promise<void> {
    // Without its pipes, `ended` does not wait for anything that the program itself started.
    this.child?.stdout.close();
    this.child?.stderr.close();
    this.child?.kill();
    await this.ended;
  }

  private async attend(child: Child, { onLine, input, timeout }: ProgramOptions): Promise<Ending> {
    let complaint = '';
    let timedOut = false;
    const noteComplaint = (lines: string[]): void => {
      complaint = [complaint, ...lines].join(' ').slice(0, LONGEST_COMPLAINT);
    };
    const giveUp = (): void => {
      timedOut = true;
      void this.stop();
    };
    const cancelTimer = timeout === undefined ? undefined : host.after(timeout, giveUp);
    if (input !== undefined) child.stdin.write(input);
    child.stdin.end();
    const [status] = await Promise.all([
      child.ended,
      readLines(child.stdout, (lines) => lines.forEach((line) => onLine?.(line)), LONGEST_LINE),
      readLines(child.stderr, noteComplaint, LONGEST_COMPLAINT),
    ]);
    cancelTimer?.();
    this.child = undefined;
    return { status, complaint: complaint.trim().replace(/\s+/g, ' '), timedOut };
  }
}
