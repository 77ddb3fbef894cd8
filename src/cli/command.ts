import { joinPath } from '../host/files.ts';

/** Fine, failed, wrong usage. */
export type ExitCode = 0 | 1 | 2;

export class UsageError extends Error {
  constructor(
    message: string,
    readonly command?: string,
  ) {
    super(message);
  }
}

export interface Flag {
  /** The name of its value in the help; absent for a switch. */
  readonly value?: string;
  readonly choices?: readonly string[];
  readonly short?: string;
  /** It may be given again. Its values are joined by spaces. */
  readonly repeats?: boolean;
  readonly help: string;
}

export interface Invocation {
  readonly command: string;
  readonly operands: readonly string[];
  readonly values: Readonly<Record<string, string | undefined>>;
  readonly switches: ReadonlySet<string>;
}

export interface Command {
  readonly name: string;
  readonly summary: string;
  readonly operands?: { readonly usage: string; readonly min: number; readonly max: number };
  readonly flags: Readonly<Record<string, Flag>>;
  run(invocation: Invocation): Promise<ExitCode>;
}

export const DEFAULT_HISTORY_DIR = '/var/lib/sadrd';
export const DEFAULT_STATE_DIR = '/var/run/sadrd';

export function stateDir({ values }: Invocation): string {
  return values['state-dir'] ?? DEFAULT_STATE_DIR;
}

export function socketPath(invocation: Invocation): string {
  return invocation.values.socket ?? joinPath(stateDir(invocation), 'sadrd.sock');
}
