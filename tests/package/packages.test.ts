import test from 'ava';
import { execFileSync } from 'node:child_process';
import { createHash, createPrivateKey, createPublicKey, verify } from 'node:crypto';
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { filesUnder } from '../../scripts/luci/files.ts';
import { hexDigest, tarOfTree } from '../../scripts/package/archive.ts';
import { buildFeed as feedFiles } from '../../scripts/package/feed.ts';
import { buildIpk, feedIndex } from '../../scripts/package/ipk.ts';
import { readRecipe } from '../../scripts/package/makefile.ts';
import { parseSecretKey, signatureFile } from '../../scripts/package/usign.ts';
import { PATH, Process, ROOT } from '../lab/lib/index.ts';
import { buildFeed, member, PACKAGE_COMMAND, removeScratch, SCRATCH, unpack } from './lib/feed.ts';

const PACKAGES = ['sadrd', 'luci-app-sadrd', 'sadrd-standalone'];
const MAKEFILE = readFileSync(join(ROOT, 'openwrt-feed/sadrd/Makefile'), 'utf8');
const read = (...path: string[]) => readFileSync(join(...path), 'utf8');
const payload = (usignFile: string) => Buffer.from(usignFile.split('\n')[1] ?? '', 'base64');
const version = `${JSON.parse(read(ROOT, 'package.json')).version.replaceAll('-', '~')}-r${readRecipe(MAKEFILE, 'sadrd').release}`;

/** A usign secret key with a fixed seed. */
function testKey(edit = (bytes: Buffer) => bytes) {
  const seed = Buffer.alloc(32, 0x40);
  const pkcs8 = Buffer.concat([Buffer.from('302e020100300506032b657004220420', 'hex'), seed]);
  const { x = '' } = createPrivateKey({ key: pkcs8, format: 'der', type: 'pkcs8' }).export({ format: 'jwk' });
  const pair = Buffer.concat([seed, Buffer.from(x, 'base64url')]);
  const checksum = createHash('sha512').update(pair).digest().subarray(0, 8);
  const id = Buffer.from('0123456789abcdef', 'hex');
  const bytes = Buffer.concat([Buffer.from('EdBK'), Buffer.alloc(20), checksum, id, pair]);
  return `untrusted comment: test\n${edit(bytes).toString('base64')}\n`;
}

function usignVerifies(message: Buffer, signature: string, publicKey: string) {
  const x = payload(publicKey).subarray(10).toString('base64url');
  const key = createPublicKey({ format: 'jwk', key: { kty: 'OKP', crv: 'Ed25519', x } });
  const sameId = payload(signature).subarray(0, 10).equals(payload(publicKey).subarray(0, 10));
  return sameId && verify(null, message, key, payload(signature).subarray(10));
}

/** Each member's mode, owner and name. */
function listing(archive: Buffer) {
  const lines = execFileSync('tar', ['-tvz'], { input: archive, encoding: 'utf8' }).trim().split('\n');
  return lines.map((line) => line.split(/ +/)).map((words) => `${words[0]} ${words[1]} ${words[5]}`);
}

const keyFile = join(SCRATCH, 'feed.sec');
writeFileSync(keyFile, testKey());
const feed = await buildFeed(['x86_64', '--key', keyFile]);
test.after.always(removeScratch);

test('a second build is the same, byte for byte; without a key it leaves no old signature or package', async (t) => {
  const out = join(SCRATCH, 'again');
  cpSync(feed, out, { recursive: true });
  writeFileSync(join(out, 'sadrd_0.0.1-r1_all.ipk'), '');
  const command = ['sh', '-c', 'umask 077; exec "$@"', 'sh', ...PACKAGE_COMMAND, 'x86_64', '--out', out];
  await new Process(command, { cwd: join(ROOT, 'src'), env: { TZ: 'Asia/Tokyo', LC_ALL: 'C' } }).succeeded();
  const files = [
    ...[
      'Packages',
      'Packages.gz',
      `sadrd_${version}_all.ipk`,
      `sadrd_${version.replace(/-r\d+$/, '')}_amd64.deb`,
    ],
    ...['apk', 'ipk'].flatMap((end) => [
      `luci-app-sadrd_${version}_all.${end}`,
      `sadrd-standalone_${version}_x86_64.${end}`,
    ]),
  ].sort();
  t.deepEqual(readdirSync(out).sort(), files);
  for (const file of files)
    t.true(readFileSync(join(out, file)).equals(readFileSync(join(feed, file))), file);
});

test('the daemon package has the layout, owners and modes that opkg expects', (t) => {
  t.deepEqual(listing(readFileSync(join(feed, `sadrd_${version}_all.ipk`))), [
    '-rw-r--r-- 0/0 ./debian-binary',
    '-rw-r--r-- 0/0 ./data.tar.gz',
    '-rw-r--r-- 0/0 ./control.tar.gz',
  ]);
  const data = listing(member(feed, 'sadrd', 'data'));
  t.deepEqual(
    data.slice(0, 3),
    ['./', './etc/', './etc/config/'].map((path) => `drwxr-xr-x 0/0 ${path}`),
  );
  t.deepEqual(
    data.filter((line) => !line.startsWith('d')),
    [
      '-rw------- 0/0 ./etc/config/sadrd',
      '-rwxr-xr-x 0/0 ./etc/init.d/sadrd',
      '-rw-r--r-- 0/0 ./lib/upgrade/keep.d/sadrd',
      '-rw-r--r-- 0/0 ./usr/lib/sadrd/common.sh',
      '-rw-r--r-- 0/0 ./usr/lib/sadrd/firewall.sh',
      '-rwxr-xr-x 0/0 ./usr/lib/sadrd/sadrd.cjs',
      '-rwxr-xr-x 0/0 ./usr/lib/sadrd/service',
      '-rwxr-xr-x 0/0 ./usr/libexec/rpcd/sadrd',
      '-rwxr-xr-x 0/0 ./usr/sbin/sadrd',
    ],
  );
  const control = unpack(feed, 'sadrd', 'control', join(SCRATCH, 'control'));
  t.is(read(control, 'conffiles'), '/etc/config/sadrd\n');
  t.regex(read(control, 'control'), /^Package: sadrd\nVersion: .*\nDepends: node, ip, rpcd\n/);
  const bundle = readFileSync(
    join(unpack(feed, 'sadrd', 'data', join(SCRATCH, 'data')), 'usr/lib/sadrd/sadrd.cjs'),
  );
  t.true(bundle.length < 500 * 1024, `${bundle.length} bytes`);
});

test('the LuCI package holds its menu, ACL and views', (t) => {
  const names = listing(member(feed, 'luci-app-sadrd', 'data')).map((line) => line.split(' ')[2]);
  t.true(names.includes('./usr/share/luci/menu.d/luci-app-sadrd.json'));
  t.true(names.includes('./usr/share/rpcd/acl.d/luci-app-sadrd.json'));
  t.true(names.includes('./www/luci-static/resources/view/sadrd/overview.js'));
});

test("the index is each package's control file with its name, size and hash", (t) => {
  const paragraphs = PACKAGES.map((name) => {
    const file = `${name}_${version}_${name === 'sadrd-standalone' ? 'x86_64' : 'all'}.ipk`;
    const ipk = readFileSync(join(feed, file));
    const control = read(unpack(feed, name, 'control', join(SCRATCH, `index-${name}`)), 'control');
    t.regex(control, new RegExp(`^Installed-Size: ${gunzipSync(member(feed, name, 'data')).length}$`, 'm'));
    t.regex(control, /\nDescription: \S.*\n( \S.*\n)*$/);
    const hash = createHash('sha256').update(ipk).digest('hex');
    return control.replace('Description:', `Filename: ${file}\nSize: ${ipk.length}\nSHA256sum: ${hash}\n$&`);
  });
  t.is(read(feed, 'Packages').trimEnd(), paragraphs.join('\n').trimEnd());
  t.is(gunzipSync(readFileSync(join(feed, 'Packages.gz'))).toString(), read(feed, 'Packages'));
});

test("the index is signed in usign's format", (t) => {
  const captured = join(ROOT, 'tests/fixtures/usign');
  const message = readFileSync(join(captured, 'Packages'));
  t.true(usignVerifies(message, read(captured, 'Packages.sig'), read(captured, 'throwaway-key.pub')));
  const [signature, publicKey] = [read(feed, 'Packages.sig'), read(feed, 'sadrd-feed.pub')];
  t.true(usignVerifies(readFileSync(join(feed, 'Packages')), signature, publicKey));
  t.false(usignVerifies(message, signature, publicKey));
  // What `usign -S` writes for this key and message.
  t.is(
    signatureFile(parseSecretKey(testKey()), message),
    'untrusted comment: signed by key 0123456789abcdef\n' +
      'RWQBI0VniavN78sSLdXR7Fmw3PWw5JktbmRwDbu6dGWHWRxQSad60ytbzb9I1v6fBVHXMPybZ59hyhDYapVMGHlhDilCN99g8QQ=\n',
  );
});

test('the index avoids the lengths that usign gets wrong', (t) => {
  const lengths = [45, 46, 47, 48].map((length) => feedIndex(['x'.repeat(length - 1)]).length);
  t.deepEqual(lengths, [45, 48, 49, 48]);
});

test('a key that cannot sign is refused with the cause, and the old feed stays', async (t) => {
  t.throws(() => parseSecretKey(testKey((bytes) => bytes.fill(1, 7, 8))), { message: /passphrase/ });
  t.throws(() => parseSecretKey(testKey((bytes) => bytes.fill(1, 50, 51))), { message: /damaged/ });
  const command = [
    ...PACKAGE_COMMAND,
    '--no-standalone',
    '--out',
    feed,
    '--key',
    join(feed, 'sadrd-feed.pub'),
  ];
  const { code, stderr } = await new Process(command, { cwd: ROOT }).exited;
  t.is(code, 1);
  t.regex(stderr, /^package: --key .*sadrd-feed.pub: not a usign secret key/);
  t.true(readdirSync(feed).includes('Packages.sig'));
});

test('a pre-release sorts before its release, and what opkg could not read is refused', (t) => {
  const recipe = { ...readRecipe(MAKEFILE, 'sadrd'), release: '2' };
  t.is(
    buildIpk(recipe, { version: '1.0.0-rc.1', architecture: 'all', files: [], mtime: new Date(0) }).fileName,
    'sadrd_1.0.0~rc.1-r2_all.ipk',
  );
  const entry = { path: 'x'.repeat(120), mode: 0o644, data: Buffer.alloc(0) };
  t.throws(() => tarOfTree([entry], new Date(0)), { message: /does not fit/ });
  t.throws(() => readRecipe(MAKEFILE.replace('+node', '$(NODE)'), 'sadrd'), { message: /make variable/ });
});

test("the feed's Makefile, reached through a link as in the SDK, installs the same files", async (t) => {
  const sdk = join(SCRATCH, 'sdk');
  cpSync(join(ROOT, 'tests/package/sdk'), sdk, { recursive: true });
  mkdirSync(join(sdk, 'feeds'));
  symlinkSync(join(ROOT, 'openwrt-feed'), join(sdk, 'feeds/sadrd'));
  const env = { PATH: `${sdk}/bin:${PATH}`, REAL_PATH: PATH, INSTALLED_MODULES: join(ROOT, 'node_modules') };
  await new Process(
    [
      'make',
      '-C',
      join(sdk, 'feeds/sadrd/sadrd'),
      `TOPDIR=${sdk}`,
      'ARCH=x86_64',
      'CONFIG_PACKAGE_sadrd-standalone=m',
    ],
    { env },
  ).succeeded();
  for (const name of PACKAGES) {
    const expected = unpack(feed, name, 'data', join(sdk, name));
    const built = join(sdk, 'packages', `${name}_${version}`);
    t.is((await new Process(['diff', '-rq', expected, built]).exited).stdout, '');
    const modes = (root: string) =>
      execFileSync('sh', ['-c', 'find . -type f -printf "%p %m\\n" | sort'], { cwd: root });
    t.is(modes(built).toString(), modes(expected).toString());
  }
});

test('shellcheck passes every script that is shipped, and the stand-ins', async (t) => {
  const controls = PACKAGES.map((name) => unpack(feed, name, 'control', join(SCRATCH, `shellcheck-${name}`)));
  const folders = [
    ...controls,
    ...['openwrt-feed', 'deb', 'docker', 'tests/package'].map((it) => join(ROOT, it)),
  ];
  const files = (await Promise.all(folders.map(filesUnder))).flat();
  const scripts = files.filter((file) => file.endsWith('.sh') || read(file).startsWith('#!/bin/sh'));
  t.true(scripts.length > 15);
  // The package scripts load OpenWrt's own library, which is not here to follow.
  const shellcheck = new Process(['shellcheck', '-x', '--exclude=SC1091', ...scripts], { cwd: ROOT });
  t.like(await shellcheck.exited, { stdout: '', code: 0 });
});

test('the standalone package has the same service, needs no Node, and each replaces the other', (t) => {
  const [node, standalone] = ['sadrd', 'sadrd-standalone'].map((name) => listing(member(feed, name, 'data')));
  const only = (a: string[], b: string[]) => a.filter((line) => line[0] === '-' && !b.includes(line));
  t.deepEqual(only(node, standalone), ['-rwxr-xr-x 0/0 ./usr/lib/sadrd/sadrd.cjs']);
  t.deepEqual(only(standalone, node), ['-rw-r--r-- 0/0 ./usr/share/doc/sadrd/copyright']);
  // In this order: see ipk.ts.
  t.regex(read(feed, 'Packages'), /^Depends: rpcd\nProvides: sadrd\nReplaces: sadrd\nConflicts: sadrd$/m);
  t.regex(read(feed, 'Packages'), /^Replaces: sadrd-standalone\nConflicts: sadrd-standalone$/m);
});

test('the standalone package for MIPS has its binary, and fits a small flash', async (t) => {
  const files = await feedFiles(['mips'], { version: '1.0.0', mtime: new Date(0) });
  const [ipk, apk] = ['ipk', 'apk'].map(
    (end) => files.find(({ fileName }) => fileName.endsWith(`_mips_24kc.${end}`))?.data ?? Buffer.alloc(0),
  );
  const data = execFileSync('tar', ['-xzO', './data.tar.gz'], { input: ipk });
  const installed = gunzipSync(data);
  const elf = installed.indexOf('\x7fELF');
  t.deepEqual([installed[elf + 5], installed.readUInt16BE(elf + 18)], [2, 8], 'big-endian, and EM_MIPS');
  t.true(Math.max(ipk.length, apk.length) <= 900_000, `${ipk.length} bytes packaged`);
  t.true(installed.length <= 2_000_000, `${installed.length} bytes installed`);
});

test("an .apk has the .ipk's files, with the lists, scripts and hash that OpenWrt's apk needs", (t) => {
  const file = join(feed, `sadrd-standalone_${version}_x86_64.apk`);
  const root = join(SCRATCH, 'apk');
  mkdirSync(root);
  execFileSync('tar', ['-xzpf', file, '--no-same-owner', '--warning=no-unknown-keyword', '-C', root]);
  const ipk = unpack(feed, 'sadrd-standalone', 'data', join(SCRATCH, 'ipk'));
  t.notThrows(() => execFileSync('diff', ['-r', '--exclude=.*', '--exclude=apk', root, ipk]));

  const info = read(root, '.PKGINFO');
  t.regex(info, /^pkgname = sadrd-standalone\n.*^arch = x86_64\n.*^depend = rpcd\nprovides = sadrd=\d/ms);
  const whole = readFileSync(file);
  const data = whole.subarray(whole.indexOf(whole.subarray(0, 10), 10));
  t.true(info.includes(`datahash = ${hexDigest('sha256', data)}\n`));
  const config = readFileSync(join(root, 'etc/config/sadrd'));
  t.true(gunzipSync(data).includes(`68 APK-TOOLS.checksum.SHA1=${hexDigest('sha1', config)}\n`));

  const lists = join(root, 'lib/apk/packages/sadrd-standalone');
  t.regex(read(`${lists}.list`), /^\/etc\/init.d\/sadrd$/m);
  t.is(read(`${lists}.conffiles_static`), `/etc/config/sadrd ${hexDigest('sha256', config)}\n`);
  t.regex(
    read(root, '.post-upgrade'),
    /PKG_UPGRADE=1\n.*pkgname=sadrd-standalone\ndefault_postinst\n.*restart/s,
  );
});
