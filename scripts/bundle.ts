import { build, transform } from 'esbuild';
import { fileURLToPath } from 'node:url';
import { slimWinston } from './slim-winston.ts';

export const CHECKOUT = fileURLToPath(new URL('..', import.meta.url));

/** Small routers have little flash. */
const SIZE_LIMIT = 500 * 1024;

/** V8 keeps a source at two bytes a character if one is not ASCII, and esbuild leaves those in regular expressions. */
function toAscii(source: string): string {
  return source.replace(/[\x80-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/**
 * In a pass of its own. When esbuild shortens names while it bundles, it wraps each lazy module in an arrow
 * function, and V8 parses those in full at every start: 3 MiB that malloc may never give back. Otherwise it wraps
 * them in methods, which V8 skims, named by paths that nothing reads.
 */
async function shortenNames(source: string): Promise<string> {
  const unlabelled = source.replace(/(__esm|__commonJS)\(\{"[^"]*"\(/g, '$1({_(');
  return (await transform(unlabelled, { minify: true, format: 'cjs', target: 'node18' })).code;
}

/** The `sadrd` command as one CommonJS file. The netlink addon stays outside, and is looked for at run time. */
export async function bundle(entry = 'src/cli/main.ts'): Promise<Uint8Array> {
  const { outputFiles } = await build({
    absWorkingDir: CHECKOUT,
    entryPoints: [entry],
    write: false,
    bundle: true,
    platform: 'node',
    target: 'node18',
    format: 'cjs',
    minifySyntax: true,
    minifyWhitespace: true,
    // A lazy import becomes a require, which does not start Node's loader of ES modules.
    supported: { 'dynamic-import': false },
    plugins: [slimWinston],
    // createRequire takes a path as well as a URL.
    define: { 'import.meta.url': '__filename' },
    banner: { js: '#!/usr/bin/env node' },
    logLevel: 'warning',
  });
  const contents = Buffer.from(toAscii(await shortenNames(outputFiles.map(({ text }) => text).join(''))));
  if (contents.length >= SIZE_LIMIT) {
    throw new Error(`the bundle takes ${contents.length} bytes, and must stay under ${SIZE_LIMIT}`);
  }
  return contents;
}
