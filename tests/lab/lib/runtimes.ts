import { join } from 'node:path';
import { ROOT } from './node.ts';

export const BUNDLE = join(ROOT, 'dist/sadrd.cjs');

/** The words that stand for `sadrd`. */
export const RUNTIMES = {
  node: [process.execPath, BUNDLE],
  standalone: [join(ROOT, 'dist/standalone/sadrd-x86_64')],
} as const;

/** `SADRD_RUNTIME=standalone` runs any lab on the standalone binary. */
export const RUNTIME = process.env.SADRD_RUNTIME === 'standalone' ? 'standalone' : 'node';
export const SADRD: readonly string[] = RUNTIMES[RUNTIME];
