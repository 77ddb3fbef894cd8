import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { PATH } from '../../lab/lib/index.ts';

export function which(program: string) {
  return execFileSync('sh', ['-c', 'command -v "$0"', program], { env: { PATH }, encoding: 'utf8' }).trim();
}

/** Copies one of this machine's programs to `path` under another root, with the libraries that it loads. */
export function installProgram(root: string, program: string, path: string) {
  const libraries = spawnSync('ldd', [program], { encoding: 'utf8' }).stdout.match(/\/\S+/g) ?? [];
  copy(program, join(root, path));
  for (const library of libraries) copy(library, join(root, library));
}

function copy(from: string, to: string) {
  mkdirSync(dirname(to), { recursive: true });
  copyFileSync(from, to);
}
