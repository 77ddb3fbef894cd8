import { spawnSync } from 'node:child_process';
import { chmod, mkdir, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { CHECKOUT } from './bundle.ts';
import { FEED, packageContents } from './package/contents.ts';
import { buildIpk, feedIndex, gzip } from './package/ipk.ts';
import { readRecipe } from './package/makefile.ts';
import { parseSecretKey, publicKeyFile, signatureFile, type SigningKey } from './package/usign.ts';

const USAGE = `usage: npm run package -- [--key FILE] [--out DIR] [--unpacked]
  --key FILE   sign the feed's index with this usign secret key
  --out DIR    write here, not to dist/
  --unpacked   write each package's files to DIR/NAME/ instead, for the OpenWrt SDK`;

const FEED_FILE = /^((luci-app-)?sadrd_.*\.ipk|Packages(\.gz|\.sig)?|sadrd-feed\.pub)$/;

async function writeFeed(out: string, key: SigningKey | undefined): Promise<void> {
  const makefile = await readFile(join(FEED, 'Makefile'), 'utf8');
  const { version } = JSON.parse(await readFile(join(CHECKOUT, 'package.json'), 'utf8'));
  const mtime = sourceDate();
  const ipks = [...(await packageContents())].map(([name, files]) =>
    buildIpk(readRecipe(makefile, name), version, files, mtime),
  );
  const index = feedIndex(ipks.map((ipk) => ipk.indexEntry));
  const files = new Map<string, Buffer | string>(ipks.map((ipk) => [ipk.fileName, ipk.data]));
  files.set('Packages', index).set('Packages.gz', gzip(index));
  if (key) files.set('Packages.sig', signatureFile(key, index)).set('sadrd-feed.pub', publicKeyFile(key));

  await mkdir(out, { recursive: true });
  // An earlier version's package or signature would not match the new index.
  for (const name of await readdir(out)) if (FEED_FILE.test(name)) await rm(join(out, name));
  for (const [name, data] of files) {
    await writeFile(join(out, name), data);
    console.log(`${join(out, name)} (${data.length} bytes)`);
  }
}

async function writeUnpacked(out: string): Promise<void> {
  for (const [name, files] of await packageContents()) {
    for (const { path, mode, data } of files) {
      const target = join(out, name, path);
      await mkdir(dirname(target), { recursive: true });
      await writeFile(target, data);
      await chmod(target, mode);
    }
    console.log(join(out, name));
  }
}

/** The time stamp of every file: SOURCE_DATE_EPOCH, else that of the last commit. Never the present. */
function sourceDate(): Date {
  const lastCommit = (): string =>
    spawnSync('git', ['log', '-1', '--format=%ct'], { cwd: CHECKOUT, encoding: 'utf8' }).stdout?.trim();
  const seconds = process.env.SOURCE_DATE_EPOCH || lastCommit() || '0';
  if (!/^\d{1,10}$/.test(seconds))
    throw new Error(`SOURCE_DATE_EPOCH is not a time in seconds: '${seconds}'`);
  return new Date(Number(seconds) * 1000);
}

async function readKey(path: string): Promise<SigningKey> {
  try {
    return parseSecretKey(await readFile(fromCaller(path), 'utf8'));
  } catch (error) {
    throw new Error(`--key ${path}: ${(error as Error).message}`, { cause: error });
  }
}

/** npm runs scripts in the checkout's root, wherever it was called from. */
function fromCaller(path: string): string {
  return resolve(process.env.INIT_CWD ?? '.', path);
}

function parseCommandLine(): { key?: string; out?: string; unpacked?: boolean; help?: boolean } {
  const [text, flag] = [{ type: 'string' }, { type: 'boolean' }] as const;
  try {
    const { values } = parseArgs({ options: { key: text, out: text, unpacked: flag, help: flag } });
    if (values.unpacked && values.key !== undefined) throw new Error('--unpacked makes no index to sign');
    return values;
  } catch (error) {
    console.error(`${(error as Error).message}\n${USAGE}`);
    process.exit(2);
  }
}

const options = parseCommandLine();
const out = options.out === undefined ? join(CHECKOUT, 'dist') : fromCaller(options.out);
try {
  if (options.help) console.log(USAGE);
  else if (options.unpacked) await writeUnpacked(out);
  else await writeFeed(out, options.key === undefined ? undefined : await readKey(options.key));
} catch (error) {
  console.error(`package: ${(error as Error).message}`);
  process.exitCode = 1;
}
