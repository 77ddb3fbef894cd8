import { build } from 'esbuild';
import { fileURLToPath } from 'node:url';

export const CHECKOUT = fileURLToPath(new URL('..', import.meta.url));

/** Small routers have little flash. */
const SIZE_LIMIT = 500 * 1024;

/** The `sadrd` command as one CommonJS file. The netlink addon stays outside, and is looked for at run time. */
export async function bundle(): Promise<Uint8Array> {
  const { outputFiles } = await build({
    absWorkingDir: CHECKOUT,
    entryPoints: ['src/cli/main.ts'],
    write: false,
    bundle: true,
    platform: 'node',
    target: 'node18',
    format: 'cjs',
    minify: true,
    // createRequire takes a path as well as a URL.
    define: { 'import.meta.url': '__filename' },
    banner: { js: '#!/usr/bin/env node' },
    logLevel: 'warning',
  });
  const contents = outputFiles[0]?.contents;
  if (!contents) throw new Error('esbuild wrote nothing');
  if (contents.length >= SIZE_LIMIT) {
    throw new Error(`the bundle takes ${contents.length} bytes, and must stay under ${SIZE_LIMIT}`);
  }
  return contents;
}
