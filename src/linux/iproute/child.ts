import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import type { Readable } from 'node:stream';

export type Child = ChildProcessWithoutNullStreams;

/** One record a line, numbers rather than names from /etc/iproute2, and no field left out for being usual. */
export const OUTPUT_FLAGS = ['-oneline', '-Numeric', '-details'];

/** An `ip` that takes this long over one step is killed. */
export const PATIENCE_MS = 30_000;

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** Looked up here, because BusyBox's shell may prefer its own `ip` to the one on the path. */
export function findIp(): string {
  const folders = [...(process.env.PATH ?? '').split(':'), '/usr/sbin', '/sbin', '/usr/bin', '/bin'];
  const path = folders
    .filter((folder) => folder.startsWith('/'))
    .map((folder) => `${folder}/ip`)
    .find(isExecutable);
  if (path === undefined) throw new Error("there is no 'ip' command");
  return path;
}

/** Detached, so that Ctrl-C does not kill the children that a clean stop still needs. */
export function startChild(program: string, args: readonly string[]): Child {
  const child = spawn(program, args, { detached: true });
  if (child.pid === undefined) {
    child.on('error', () => undefined);
    throw new Error(`cannot start '${program}'`);
  }
  // The child's end tells more than a broken pipe.
  child.stdin.on('error', () => undefined);
  return child;
}

/** Calls back with the complete lines of each chunk. */
export function readLines(stream: Readable, onLines: (lines: string[]) => void): void {
  let rest = '';
  stream.setEncoding('utf8').on('data', (chunk: string) => {
    const lines = (rest + chunk).split('\n');
    rest = lines.pop() as string;
    onLines(lines);
  });
}

/** A timer that counts ticks, so that a pause of our own process does not use it up. */
export function watchdog(child: Child): { progress(): void; stop(): void } {
  let idle = 0;
  const timer = setInterval(() => ++idle * 1000 >= PATIENCE_MS && child.kill('SIGKILL'), 1000);
  return { progress: () => void (idle = 0), stop: () => clearInterval(timer) };
}

export interface Outcome {
  readonly succeeded: boolean;
  /** Its standard error. */
  readonly complaint: string;
}

/** Runs `ip` once. */
export async function runIp(
  args: readonly string[],
  onOutput: (chunk: Buffer) => void,
  input = '',
): Promise<Outcome> {
  const child = startChild(findIp(), args);
  const guard = watchdog(child);
  let complaint = '';
  child.stdin.end(input);
  child.stdout.on('data', guard.progress).on('data', onOutput);
  child.stderr.on('data', (chunk: Buffer) => (complaint += chunk.toString()));
  const [code, signal] = await new Promise<unknown[]>((resolve) =>
    child.on('close', (...end) => resolve(end)),
  );
  guard.stop();
  return { succeeded: code === 0, complaint: complaint.trim() || (signal ? `killed by ${signal}` : '') };
}

export async function runIpForText(args: readonly string[]): Promise<Outcome & { readonly text: string }> {
  const chunks: Buffer[] = [];
  const outcome = await runIp(args, (chunk) => chunks.push(chunk));
  return { ...outcome, text: Buffer.concat(chunks).toString() };
}
