import type { Stream } from './stream.ts';

export type Signal = 'SIGTERM' | 'SIGINT' | 'SIGQUIT' | 'SIGHUP' | 'SIGUSR1' | 'SIGUSR2';
export type Environment = Readonly<Record<string, string | undefined>>;

/** This process. SIGPIPE is ignored. */
export interface Process {
  readonly pid: number;
  /** The words after the command's name. */
  readonly args: readonly string[];
  readonly env: Environment;
  /** The name that `ps` and `pidof` see. */
  setTitle(title: string): void;
  /** Standard output. Resolves when the text has been taken. */
  print(text: string): Promise<void>;
  /** Standard error. A failure is ignored. */
  printError(text: string): void;
  /** Replaces the signal's default action. It does not keep the process alive. */
  onSignal(signal: Signal, handler: () => void): void;
  /** Hears of exceptions and rejections that nothing caught, which would otherwise end the process with status 1. */
  onFatal(handler: (error: unknown) => void): void;
  /** Ends the process once standard error has been taken, or in a second if its reader has stalled. It may return first. */
  exit(status: number): void;
}

export interface SpawnOptions {
  /** Its whole environment; ours by default. */
  readonly env?: Environment;
  /** The program ends by itself when its input closes, so the host need not see to that. */
  readonly endsWithInput?: boolean;
}

/**
 * A child cannot outlive us, even if we get SIGKILL. It has a session of its own, so that Ctrl-C does not kill
 * what a clean stop still needs. Its output must be read to the end, or closed.
 */
export interface Child {
  /** The program's own only with `endsWithInput`; otherwise it may be that of a guard. */
  readonly pid: number;
  /** Closed when the child has ended. */
  readonly stdin: Stream;
  readonly stdout: Stream;
  readonly stderr: Stream;
  /** Its exit status, or 128 plus the number of the signal that killed it. Output may still be unread. */
  readonly ended: Promise<number>;
  /** SIGKILL for it and for what remains of its process group. */
  kill(): void;
}
