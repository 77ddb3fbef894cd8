import { host } from '#host';
import { findProgram } from '../../host/files.ts';
import type { Child } from '../../host/interface/processes.ts';
import { concatBytes, readChunks, readLines } from '../../host/streams.ts';
import { every } from '../../host/time.ts';

/** One record a line, numbers rather than names from /etc/iproute2, and no field left out for being usual. */
export const OUTPUT_FLAGS = ['-oneline', '-Numeric', '-details'];

/** An `ip` that takes this long over one step is killed. */
export const PATIENCE_MS = 30_000;

/** Looked up here, because BusyBox's shell may prefer its own `ip` to the one on the path. */
export function findIp(): string {
  const path = findProgram('ip', ['/usr/sbin', '/sbin', '/usr/bin', '/bin']);
  if (path === undefined) throw new Error("there is no 'ip' command");
  return path;
}

export function startIp(args: readonly string[]): Child {
  return host.spawn([findIp(), ...args], { endsWithInput: true });
}

export function describeExit(status: number): string {
  return status > 128 && status < 255 ? `signal ${status - 128}` : `status ${status}`;
}

/** A timer that counts ticks, so that a pause of our own process does not use it up. */
export function watchdog(child: Child): { progress(): void; stop(): void } {
  let idle = 0;
  const stop = every(1000, () => ++idle * 1000 >= PATIENCE_MS && child.kill());
  return { progress: () => void (idle = 0), stop };
}

export interface Outcome {
  readonly succeeded: boolean;
  /** Its standard error. */
  readonly complaint: string;
}

/** Runs `ip` once. */
export async function runIp(
  args: readonly string[],
  onOutput: (chunk: Uint8Array) => void,
  input?: string,
): Promise<Outcome> {
  const child = startIp(args);
  const guard = watchdog(child);
  const complaints: string[] = [];
  if (input !== undefined) child.stdin.write(input);
  child.stdin.end();
  const [status] = await Promise.all([
    child.ended,
    readLines(child.stderr, (lines) => complaints.push(...lines)),
    readChunks(child.stdout, (chunk) => {
      guard.progress();
      onOutput(chunk);
    }),
  ]);
  guard.stop();
  const silentDeath = status === 0 ? '' : `it ended with ${describeExit(status)}`;
  return { succeeded: status === 0, complaint: complaints.join('\n').trim() || silentDeath };
}

export async function runIpForText(args: readonly string[]): Promise<Outcome & { readonly text: string }> {
  const chunks: Uint8Array[] = [];
  const outcome = await runIp(args, (chunk) => chunks.push(chunk));
  return { ...outcome, text: host.decodeUtf8(concatBytes(chunks)) };
}
