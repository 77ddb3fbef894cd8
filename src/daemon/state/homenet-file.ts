import { formatMemory, NO_MEMORY, parseMemory, type Memory } from '../../homenet/memory.ts';
import { readBootId, type StateFolder } from './folder.ts';

const NAME = 'homenet.json';

/** Above all, which addresses sadrd added or deprecated. */
export class HomenetFile {
  private readonly boot = readBootId();
  private saved = formatMemory(NO_MEMORY, this.boot);

  constructor(private readonly folder: StateFolder) {}

  restore(): Memory {
    return this.folder.read(NAME, (text) => parseMemory((this.saved = text), this.boot)) ?? NO_MEMORY;
  }

  /** Free when nothing changed. */
  save(memory: Memory): void {
    const text = formatMemory(memory, this.boot);
    if (text !== this.saved) this.folder.write(NAME, () => text);
    this.saved = text;
  }
}
