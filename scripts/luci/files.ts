import { build } from 'esbuild';
import { readdir, readFile } from 'node:fs/promises';
import { basename, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';

export const APP = fileURLToPath(new URL('../../luci-app', import.meta.url));
const RESOURCES = 'www/luci-static/resources';

/** The files of `luci-app-sadrd`, sorted, by their path under the router's root. None is executable. */
export async function luciFiles(): Promise<Map<string, Uint8Array>> {
  const files: [string, Uint8Array][] = [];
  for (const path of await filesUnder(join(APP, 'root'))) {
    files.push([relative(join(APP, 'root'), path), await readFile(path)]);
  }
  for (const path of await filesUnder(join(APP, 'views'))) {
    files.push([`${RESOURCES}/view/sadrd/${basename(path, '.ts')}.js`, await bundleView(path)]);
  }
  // LuCI's front page shows each file of this folder, in order of name.
  files.push([`${RESOURCES}/view/status/include/35_sadrd.js`, await bundleView(join(APP, 'tile/tile.ts'))]);
  return new Map(files.sort(([a], [b]) => (a < b ? -1 : 1)));
}

export async function filesUnder(folder: string): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true });
  const nested = entries.map((entry) => {
    const path = join(folder, entry.name);
    return entry.isDirectory() ? filesUnder(path) : [path];
  });
  return (await Promise.all(nested)).flat().sort();
}

/**
 * LuCI runs a view's text as a function body that must return the view's class. The 'require NAME' strings
 * that open an entry file stay first in the bundle, and become that function's parameters.
 */
async function bundleView(entry: string): Promise<Uint8Array> {
  const { outputFiles } = await build({
    entryPoints: [entry],
    absWorkingDir: APP,
    bundle: true,
    write: false,
    minify: true,
    format: 'iife',
    target: 'es2020',
    globalName: 'page',
    loader: { '.css': 'text' },
    footer: { js: 'return page.default;' },
  });
  return Buffer.concat(outputFiles.map((file) => file.contents));
}
