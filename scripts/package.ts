import { spawnSync } from 'node:child_process';
import { chmod, mkdir, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { CHECKOUT } from './bundle.ts';
import { isFolder } from './package/archive.ts';
import { luciContents, nodeContents, standaloneContents } from './package/contents.ts';
import { buildDebs } from './package/deb.ts';
import { buildFeed } from './package/feed.ts';
import { parseSecretKey, type SigningKey } from './package/usign.ts';
import { CPUS, type Cpu } from './standalone/targets.ts';

const USAGE = `usage: npm run package -- [CPU... | --no-standalone] [--key FILE] [--out DIR] [--unpacked]
  CPU              only these standalone packages: ${CPUS.join(', ')}
  --no-standalone  only the packages for Node and LuCI, which need no compiler
  --key FILE       sign the feed's index with this usign secret key
  --out DIR        write here, not to dist/
  --unpacked       write each OpenWrt package's files to DIR/NAME/ instead, for the SDK`;

const OUR_FILE =
  /^((luci-app-)?sadrd(-standalone)?_.*\.(ipk|apk|deb)|Packages(\.gz|\.sig)?|sadrd-feed\.pub)$/;

interface Options {
  readonly cpus: readonly Cpu[];
  readonly key?: string;
  readonly out?: string;
  readonly unpacked?: boolean;
  readonly help?: boolean;
}

async function writePackages(out: string, cpus: readonly Cpu[], key: SigningKey | undefined): Promise<void> {
  const { version } = JSON.parse(await readFile(join(CHECKOUT, 'package.json'), 'utf8'));
  const release = { version, mtime: sourceDate() };
  const files = [...(await buildFeed(cpus, release, key)), ...(await buildDebs(cpus, release))];

  await mkdir(out, { recursive: true });
  // An earlier version's package or signature would not match the new index.
  for (const name of await readdir(out)) if (OUR_FILE.test(name)) await rm(join(out, name));
  for (const { fileName, data } of files) {
    await writeFile(join(out, fileName), data);
    console.log(`${join(out, fileName)} (${data.length} bytes)`);
  }
}

async function writeUnpacked(out: string, cpu: Cpu | undefined): Promise<void> {
  const packages = {
    sadrd: await nodeContents(),
    'luci-app-sadrd': await luciContents(),
    ...(cpu && { 'sadrd-standalone': await standaloneContents(cpu) }),
  };
  for (const [name, files] of Object.entries(packages)) {
    for (const entry of files) {
      const target = join(out, name, entry.path);
      await mkdir(isFolder(entry) ? target : dirname(target), { recursive: true });
      if (!isFolder(entry)) await writeFile(target, entry.data);
      await chmod(target, entry.mode);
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

function parseCommandLine(): Options {
  const [text, flag] = [{ type: 'string' }, { type: 'boolean' }] as const;
  try {
    const options = { key: text, out: text, unpacked: flag, 'no-standalone': flag, help: flag };
    const { values, positionals } = parseArgs({ options, allowPositionals: true });
    const unknown = positionals.find((name) => !CPUS.includes(name as Cpu));
    if (unknown !== undefined) throw new Error(`unknown CPU '${unknown}'`);
    const all = positionals.length === 0 && !values['no-standalone'] && !values.unpacked;
    const cpus = CPUS.filter((cpu) => all || positionals.includes(cpu));
    if (values.unpacked && cpus.length > 1) throw new Error('--unpacked takes at most one CPU');
    if (values.unpacked && values.key !== undefined) throw new Error('--unpacked makes no index to sign');
    return { ...values, cpus };
  } catch (error) {
    console.error(`${(error as Error).message}\n${USAGE}`);
    process.exit(2);
  }
}

const options = parseCommandLine();
const out = options.out === undefined ? join(CHECKOUT, 'dist') : fromCaller(options.out);
try {
  if (options.help) console.log(USAGE);
  else if (options.unpacked) await writeUnpacked(out, options.cpus[0]);
  else
    await writePackages(
      out,
      options.cpus,
      options.key === undefined ? undefined : await readKey(options.key),
    );
} catch (error) {
  console.error(`package: ${(error as Error).message}`);
  process.exitCode = 1;
}
