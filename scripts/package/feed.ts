import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Cpu } from '../standalone/targets.ts';
import { buildApk } from './apk.ts';
import { OPENWRT_ARCHITECTURES } from './architectures.ts';
import { gzip } from './archive.ts';
import { FEED, luciContents, nodeContents, standaloneContents } from './contents.ts';
import type { BuiltFile, Release } from './format.ts';
import { buildIpk, feedIndex } from './ipk.ts';
import { readRecipe } from './makefile.ts';
import { publicKeyFile, signatureFile, type SigningKey } from './usign.ts';

/** OpenWrt's packages, and opkg's index of them. */
export async function buildFeed(
  cpus: readonly Cpu[],
  release: Release,
  key?: SigningKey,
): Promise<BuiltFile[]> {
  const makefile = await readFile(join(FEED, 'Makefile'), 'utf8');
  const standalone = readRecipe(makefile, 'sadrd-standalone');
  // The SDK takes a conflict from one side only.
  const node = { ...readRecipe(makefile, 'sadrd'), conflicts: [standalone.name] };
  const luci = readRecipe(makefile, 'luci-app-sadrd');

  const pages = { ...release, architecture: 'all', files: await luciContents() };
  const ipks = [buildIpk(node, { ...pages, files: await nodeContents() }), buildIpk(luci, pages)];
  // The releases that have apk have no Node.
  const apks = [buildApk(luci, pages)];
  for (const cpu of cpus) {
    const files = await standaloneContents(cpu);
    for (const architecture of OPENWRT_ARCHITECTURES[cpu]) {
      ipks.push(buildIpk(standalone, { ...release, architecture, files }));
      apks.push(buildApk(standalone, { ...release, architecture, files }));
    }
  }

  const index = feedIndex(ipks.map((ipk) => ipk.indexEntry));
  const signed = key && { 'Packages.sig': signatureFile(key, index), 'sadrd-feed.pub': publicKeyFile(key) };
  const lists = Object.entries({ Packages: index, 'Packages.gz': gzip(index), ...signed });
  return [...ipks, ...apks, ...lists.map(([fileName, data]) => ({ fileName, data: Buffer.from(data) }))];
}
