import { execFile, type ExecFileOptions } from 'node:child_process';
import { promisify } from 'node:util';

/** Runs a tool of the build. It rejects with what the tool printed. */
export async function run(command: readonly string[], options: ExecFileOptions = {}): Promise<void> {
  const [program = '', ...args] = command;
  await promisify(execFile)(program, args, { ...options, maxBuffer: Infinity }).catch(
    (error: NodeJS.ErrnoException) => {
      throw error.code === 'ENOENT' ? new Error(`the build needs ${program}, which is not on PATH`) : error;
    },
  );
}
