import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { type Entry, tarOfFiles, tarOfTree } from './archive.ts';
import { toEntry } from './contents.ts';
import type { Recipe } from './makefile.ts';

export interface Ipk {
  readonly fileName: string;
  readonly data: Buffer;
  /** Its paragraph in the feed's index. */
  readonly indexEntry: string;
}

export function gzip(data: Uint8Array): Buffer {
  return gzipSync(data, { level: 9 });
}

export function buildIpk(recipe: Recipe, npmVersion: string, files: readonly Entry[], mtime: Date): Ipk {
  // opkg sorts 1.0.0~rc.1 before 1.0.0, and 1.0.0-rc.1 after it.
  const version = `${npmVersion.replaceAll('-', '~')}-r${recipe.release}`;
  const fileName = `${recipe.name}_${version}_all.ipk`;
  const payload = tarOfTree(files, mtime);
  const fields = {
    Package: recipe.name,
    Version: version,
    Depends: recipe.depends.join(', '),
    License: recipe.license,
    Section: recipe.section,
    Architecture: 'all',
    'Installed-Size': payload.length,
  };
  const control = [
    toEntry('control', paragraph(fields, recipe.description)),
    toEntry('postinst', stockScript('postinst', '[ "$IPKG_NO_SCRIPT" = 1 ] && exit 0')),
    toEntry('prerm', stockScript('prerm')),
    ...[...recipe.controlFiles].map(([name, text]) => toEntry(name, text)),
  ];
  const members = [
    toEntry('debian-binary', '2.0\n'),
    toEntry('data.tar.gz', gzip(payload)),
    toEntry('control.tar.gz', gzip(tarOfTree(control, mtime))),
  ];
  const data = gzip(tarOfFiles(members, mtime));
  const download = {
    Filename: fileName,
    Size: data.length,
    SHA256sum: createHash('sha256').update(data).digest('hex'),
  };
  return { fileName, data, indexEntry: paragraph({ ...fields, ...download }, recipe.description) };
}

/** The text of `Packages`. */
export function feedIndex(entries: readonly string[]): Buffer {
  const index = Buffer.from(entries.map((entry) => `${entry}\n`).join(''));
  // Some versions of usign get SHA-512's padding wrong at these lengths.
  const hashedLength = (64 + index.length) % 128;
  return hashedLength === 110 || hashedLength === 111 ? Buffer.concat([index, Buffer.from('\n\n')]) : index;
}

function paragraph(fields: Record<string, string | number>, description: string): string {
  const lines = Object.entries(fields).map(([name, value]) => `${name}: ${value}\n`);
  return `${lines.join('')}Description: ${description.replace(/^ */gm, ' ').trim()}\n`;
}

/** OpenWrt's default scripts enable, start and stop the service, and run our NAME-pkg. */
function stockScript(name: string, ...guards: string[]): string {
  const library = '"$IPKG_INSTROOT/lib/functions.sh"';
  const lines = [...guards, `[ -s ${library} ] || exit 0`, `. ${library}`, `default_${name} "$0" "$@"`];
  return `#!/bin/sh\n${lines.join('\n')}\n`;
}
