import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import type { Readable } from 'node:stream';

// `ubus listen` and `ping` never notice that their reader has gone. So a shell runs the program beside a
// guard that waits on a pipe from the daemon, and kills it when the pipe closes, as it does on SIGKILL too.
const TETHER = `exec 3<&0
"$@" </dev/null 3<&- &
program=$!
{ read -r _ <&3; kill -KILL $program; } >/dev/null 2>&1 &
guard=$!
exec 2>/dev/null
wait $program
status=$?
kill -KILL $guard
wait $guard
exit $status`;

/** Twice ubus's limit on a message. */
const LONGEST_LINE = 2 << 20;
const LONGEST_COMPLAINT = 400;
const NOT_RUNNABLE = 127;

interface Ending {
  /** 126 or 127 when the program could not be run. */
  readonly status: number;
  /** The start of what it wrote to standard error, on one line. */
  readonly complaint: string;
}

function readLines(stream: Readable, onLine: (line: string) => void): void {
  let unread = '';
  stream.setEncoding('utf8').on('data', (text: string) => {
    const lines = (unread + text).split('\n');
    unread = (lines.pop() ?? '').slice(0, LONGEST_LINE);
    for (const line of lines) onLine(line);
  });
  stream.on('end', () => unread && onLine(unread));
}

/** A child process that cannot outlive the daemon. */
export class Tethered {
  readonly ended: Promise<Ending>;
  private child: ChildProcessWithoutNullStreams | undefined;

  constructor(command: readonly string[], onLine: (line: string) => void) {
    this.ended = new Promise((resolve) => {
      const fail = (error: unknown): void => resolve({ status: NOT_RUNNABLE, complaint: String(error) });
      try {
        const env = { ...process.env, LC_ALL: 'C' };
        const child = spawn('/bin/sh', ['-c', TETHER, 'sadrd', ...command], { env }).on('error', fail);
        let complaint = '';
        child.stdin.on('error', () => undefined);
        readLines(child.stdout, onLine);
        child.stderr.setEncoding('utf8').on('data', (text: string) => {
          complaint = (complaint + text).slice(0, LONGEST_COMPLAINT);
        });
        child.on('close', (code) =>
          resolve({ status: code ?? 1, complaint: complaint.trim().replace(/\s+/g, ' ') }),
        );
        this.child = child;
      } catch (error) {
        // Out of memory or of file descriptors.
        fail(error);
      }
    });
  }

  async stop(): Promise<void> {
    // Without its pipes, `ended` does not wait for anything that the program itself started.
    for (const stream of this.child?.stdio ?? []) stream?.destroy();
    await this.ended;
  }
}
