import { host } from '#host';
import { joinPath, readIfThere, readText, writeAtomically } from '../../host/files.ts';
import { Alarm, Backoff } from '../../host/time.ts';
import type { Logger } from '../../log/logger.ts';
import { errorCode, systemError } from '../../log/text.ts';
import type { Problem } from '../../report/problem.ts';

/** Names this run of the monotonic clock, to which the times in a state file belong. */
export function readBootId(): string {
  return readIfThere('/proc/sys/kernel/random/boot_id') ?? '';
}

/** A folder of state files. What cannot be written, as when it is full, is a problem until a retry succeeds. */
export class StateFolder {
  private readonly owed = new Map<string, { readonly cause: string; readonly write: () => void }>();
  private readonly retry = new Alarm(() => {
    for (const [name, { write }] of [...this.owed]) this.insist(name, write);
  }, 'background');

  constructor(
    readonly path: string,
    private readonly log: Logger,
    private readonly backoff = new Backoff(250, 5000),
  ) {}

  pathOf(name: string): string {
    return joinPath(this.path, name);
  }

  /** Undefined when there is no such file. One that `parse` throws on is kept as NAME.unread, with a warning. */
  read<State>(name: string, parse: (text: string) => State): State | undefined {
    const path = this.pathOf(name);
    try {
      return parse(readText(path));
    } catch (error) {
      if (errorCode(error) === 'ENOENT') return undefined;
      const cause = error instanceof SyntaxError ? 'it is damaged' : systemError(error);
      this.log.warn(`starting afresh without ${path}: ${cause}`);
      this.attempt(() => host.files.rename(path, `${path}.unread`));
      return undefined;
    }
  }

  /** Atomic. `text` is asked again for each retry. */
  write(name: string, text: () => string): boolean {
    return this.insist(name, () => writeAtomically(this.pathOf(name), text()));
  }

  /** Calls `write` until it no longer throws, or another takes its place. True if the first call did. */
  insist(name: string, write: () => void): boolean {
    const cause = this.attempt(write);
    if (cause === undefined) {
      if (this.owed.delete(name)) this.log.info(`${this.pathOf(name)} is written again`);
      if (this.owed.size === 0) this.backoff.reset();
      return true;
    }
    if (!this.owed.has(name)) this.log.warn(`cannot save the state in ${this.pathOf(name)}: ${cause}`);
    this.owed.set(name, { cause, write });
    if (!this.retry.isSet) this.retry.after(this.backoff.next());
    return false;
  }

  remove(name: string): boolean {
    return this.attempt(() => host.files.remove(this.pathOf(name))) === undefined;
  }

  problems(): Problem[] {
    const [first] = this.owed.values();
    if (!first) return [];
    return [
      {
        severity: 'warning',
        code: 'state-unwritable',
        subject: this.path,
        message: `cannot write ${[...this.owed.keys()].join(', ')} in ${this.path}: ${first.cause}`,
        advice:
          'Make room there, or make it writable. sadrd keeps trying; a restart meanwhile would lose state.',
      },
    ];
  }

  close(): void {
    this.retry.cancel();
  }

  /** Gives the cause of a failure. */
  private attempt(action: () => void): string | undefined {
    try {
      action();
      return undefined;
    } catch (error) {
      return systemError(error);
    }
  }
}
