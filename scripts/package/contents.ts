import { readFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { bundle, CHECKOUT } from '../bundle.ts';
import { filesUnder, luciFiles } from '../luci/files.ts';
import { runtimeLicences } from '../standalone/engine.ts';
import { buildStandalone } from '../standalone/program.ts';
import type { Cpu } from '../standalone/targets.ts';
import { toEntry, type Entry } from './archive.ts';

export const FEED = join(CHECKOUT, 'openwrt-feed/sadrd');

/** The npm packages whose code is inside the binary. */
const BUNDLED = ['ini', '@noble/hashes'];

export async function entriesUnder(root: string): Promise<Entry[]> {
  const paths = await filesUnder(root);
  return Promise.all(paths.map(async (path) => toEntry(relative(root, path), await readFile(path))));
}

/** The standalone command, and the licences that must go with it. */
export async function binaryEntries(cpu: Cpu): Promise<Entry[]> {
  const licence = (folder: string): Promise<string> => readFile(join(CHECKOUT, folder, 'LICENSE'), 'utf8');
  const bundled = BUNDLED.map(async (name) => `== ${name}\n\n${await licence(`node_modules/${name}`)}`);
  const licences = await Promise.all([licence('.'), ...bundled, runtimeLicences()]);
  return [
    toEntry('usr/sbin/sadrd', await readFile(await buildStandalone(cpu))),
    toEntry('usr/share/doc/sadrd/copyright', licences.join('\n')),
  ];
}

/** The configuration, the init script and the rpcd plugin, which both daemon packages have. */
async function serviceEntries(): Promise<Entry[]> {
  return [...(await entriesUnder(join(FEED, 'files'))), toEntry('etc/hotplug.d/sadrd/', '')];
}

export async function nodeContents(): Promise<Entry[]> {
  const wrapper = await entriesUnder(join(FEED, 'files-node'));
  return [...(await serviceEntries()), ...wrapper, toEntry('usr/lib/sadrd/sadrd.cjs', await bundle())];
}

export async function standaloneContents(cpu: Cpu): Promise<Entry[]> {
  return [...(await serviceEntries()), ...(await binaryEntries(cpu))];
}

export async function luciContents(): Promise<Entry[]> {
  return [...(await luciFiles())].map(([path, data]) => toEntry(path, data));
}
