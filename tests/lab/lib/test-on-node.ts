import test, { type ExecutionContext } from 'ava';
import { RUNTIME } from './runtimes.ts';

/** For a test of what only Node has, in a file that also runs on the standalone binary. */
export function testOnNode(title: string, body: (t: ExecutionContext) => Promise<void>): void {
  if (RUNTIME === 'node') test(title, body);
}
