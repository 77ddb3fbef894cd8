import type { ExecutionContext } from 'ava';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Log } from '../../../src/log/log.ts';

/** A folder that goes with the test. */
export function scratchFolder(t: ExecutionContext): string {
  const folder = mkdtempSync(join(tmpdir(), 'sadrd-unit-'));
  t.teardown(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function recordedLog(): { log: Log; lines: string[] } {
  const log = new Log();
  const lines: string[] = [];
  log.attach(({ message }) => lines.push(message));
  return { log, lines };
}
