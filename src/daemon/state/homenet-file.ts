import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { formatMemory, NO_MEMORY, parseMemory, type Memory } from '../../homenet/memory.ts';
import type { Logger } from '../../log/logger.ts';
import { readBootId } from './router-file.ts';
import { errorCode, errorMessage } from '../../log/text.ts';

/** STATE_DIR/homenet.json: above all, which addresses sadrd added or deprecated. */
export class HomenetMemoryFile {
  private readonly path: string;
  private readonly boot = readBootId();
  private saved = formatMemory(NO_MEMORY, this.boot);

  constructor(
    stateDir: string,
    private readonly log: Logger,
  ) {
    this.path = join(stateDir, 'homenet.json');
  }

  restore(): Memory {
    try {
      this.saved = readFileSync(this.path, 'utf8');
      return parseMemory(this.saved, this.boot);
    } catch (error) {
      const cause = error instanceof SyntaxError ? 'it is damaged' : errorMessage(error);
      if (errorCode(error) !== 'ENOENT') this.log.warn(`starting afresh without ${this.path}: ${cause}`);
      return NO_MEMORY;
    }
  }

  /** Atomic, and free when nothing changed. */
  save(memory: Memory): void {
    const text = formatMemory(memory, this.boot);
    if (text === this.saved) return;
    try {
      writeFileSync(`${this.path}.new`, text, { mode: 0o600 });
      renameSync(`${this.path}.new`, this.path);
      this.saved = text;
    } catch (error) {
      this.log.warn(`cannot save ${this.path}: ${errorMessage(error)}`, 'homenet-memory');
    }
  }
}
