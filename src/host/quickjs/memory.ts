import type { MemoryTuning } from '../interface/host.ts';
import { after } from './loop.ts';
import { system } from './system.ts';

const DELAY = 2000;
const LEAST_WORK = 200;

/** Gives memory back after a burst. That walks the whole heap, so the work must be a fair part of the table. */
export function tuneMemory(tableSize: () => number): MemoryTuning {
  let work = 0;
  let waiting = false;
  const release = (): void => {
    work = 0;
    waiting = false;
    system.releaseMemory();
  };
  const releaseLater = (): void => {
    waiting = true;
    after(DELAY, release, true);
  };
  // Starting is a burst too.
  releaseLater();
  return {
    worked(count) {
      work += count;
      if (!waiting && work >= LEAST_WORK + tableSize() / 4) releaseLater();
    },
    backlog: () => undefined,
  };
}
