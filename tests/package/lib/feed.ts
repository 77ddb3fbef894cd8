import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Process, ROOT } from '../../lab/lib/index.ts';

/** Goes when the test file ends. */
export const SCRATCH = mkdtempSync(join(tmpdir(), 'sadrd-package-'));
export const removeScratch = () => rmSync(SCRATCH, { recursive: true, force: true });

export const PACKAGE_COMMAND = [process.execPath, '--import=tsx', join(ROOT, 'scripts/package.ts')];

export async function buildFeed(args = ['--no-standalone']) {
  const out = join(SCRATCH, 'feed');
  await new Process([...PACKAGE_COMMAND, '--out', out, ...args], { cwd: ROOT }).succeeded();
  return out;
}

/** One of a package's inner archives, read by GNU tar. */
export function member(feed: string, name: string, part: 'data' | 'control') {
  const ipk = readdirSync(feed).find(
    (file) => file.startsWith(`${name}_`) && /_(all|x86_64)\.ipk$/.test(file),
  );
  return execFileSync('tar', ['-xzO', `./${part}.tar.gz`], { input: readFileSync(join(feed, `${ipk}`)) });
}

export function unpack(feed: string, name: string, part: 'data' | 'control', into: string) {
  mkdirSync(into, { recursive: true });
  execFileSync('tar', ['-xzp', '--no-same-owner', '-C', into], { input: member(feed, name, part) });
  return into;
}
