import {
  END_OF_TAR,
  gzip,
  hexDigest,
  isFolder,
  tarMember,
  toEntry,
  withFolders,
  type Entry,
} from './archive.ts';
import { fileList, tildeVersion, type Build, type BuiltFile } from './format.ts';
import { stockScript } from './ipk.ts';
import type { Recipe } from './makefile.ts';

// apk 3 still installs packages of version 2, which are plain tars: one of control files with no end mark,
// and one of data, each gzipped by itself.

/** What OpenWrt's scripts read to find a package's init scripts, and sysupgrade to find its edited files. */
function bookkeeping({ name, conffiles }: Recipe, files: readonly Entry[]): Entry[] {
  const base = `lib/apk/packages/${name}`;
  const list = toEntry(`${base}.list`, fileList(files));
  const kept = files.filter(({ path }) => conffiles.split('\n').includes(`/${path}`));
  if (kept.length === 0) return [list];
  const sums = kept.map(({ path, data }) => `/${path} ${hexDigest('sha256', data)}\n`).join('');
  return [list, toEntry(`${base}.conffiles`, conffiles), toEntry(`${base}.conffiles_static`, sums)];
}

/** By the checksum, apk tells an edited file that it must keep. */
function dataMember(entry: Entry, mtime: Date): Buffer {
  if (isFolder(entry)) return tarMember(entry, mtime);
  // A pax record starts with its own length.
  const record = `68 APK-TOOLS.checksum.SHA1=${hexDigest('sha1', entry.data)}\n`;
  return Buffer.concat([
    tarMember(toEntry('PaxHeader', record), mtime, 'ExtendedHeader'),
    tarMember(entry, mtime),
  ]);
}

function scripts({ name, postinst, postrm }: Recipe): Entry[] {
  const names = `export root="$IPKG_INSTROOT" pkgname=${name}`;
  const install = [names, 'default_postinst', postinst.replace(/^#!.*\n/, '').trimEnd()];
  return [
    toEntry('.post-install', stockScript('postinst', ...install)),
    toEntry('.post-upgrade', stockScript('postinst', 'export PKG_UPGRADE=1', ...install)),
    toEntry('.pre-deinstall', stockScript('prerm', names, 'default_prerm')),
    ...(postrm === '' ? [] : [toEntry('.post-deinstall', postrm)]),
  ];
}

export function buildApk(recipe: Recipe, build: Build): BuiltFile {
  const { architecture, mtime } = build;
  const files = withFolders([...build.files, ...bookkeeping(recipe, build.files)]);
  const data = gzip(Buffer.concat([...files.map((entry) => dataMember(entry, mtime)), END_OF_TAR]));
  // apk spells a pre-release 1.0.0_rc1.
  const version = `${build.version.replace(/-([a-z]+)\.?/, '_$1')}-r${recipe.release}`;
  const fields = [
    ['pkgname', recipe.name],
    ['pkgver', version],
    ['pkgdesc', recipe.description.trim().replace(/\s+/g, ' ')],
    ['arch', architecture === 'all' ? 'noarch' : architecture],
    ['license', recipe.license],
    ['size', files.reduce((sum, entry) => sum + entry.data.length, 0)],
    ...recipe.depends.map((name) => ['depend', name]),
    // With a version, it cannot be installed beside the package of that name.
    ...recipe.provides.map((name) => ['provides', `${name}=${version}`]),
    ['datahash', hexDigest('sha256', data)],
  ];
  const info = toEntry('.PKGINFO', fields.map((field) => `${field.join(' = ')}\n`).join(''));
  const control = gzip(Buffer.concat([info, ...scripts(recipe)].map((entry) => tarMember(entry, mtime))));
  const fileName = `${recipe.name}_${tildeVersion(build)}-r${recipe.release}_${architecture}.apk`;
  return { fileName, data: Buffer.concat([control, data]) };
}
