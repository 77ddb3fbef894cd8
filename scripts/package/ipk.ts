import { gzip, hexDigest, tarOfFiles, tarOfTree, toEntry, type Entry } from './archive.ts';
import { fileList, paragraph, tildeVersion, type Build, type BuiltFile } from './format.ts';
import type { Recipe } from './makefile.ts';

export interface Ipk extends BuiltFile {
  /** Its paragraph in the feed's index. */
  readonly indexEntry: string;
}

// When one package replaces another, opkg leaves the files that both have out of its list. The service would
// then never be started or stopped, and the files never removed. So such a package brings a list of its own.
const MEND_LIST = 'cp "${0%.*}.files" "${0%.*}.list"';
const REMOVE_UNLISTED = `[ "$PKG_UPGRADE" = 1 ] || grep -v '^/etc/config/' "\${0%.*}.files" |
\twhile read -r file; do rm -f "$IPKG_INSTROOT$file"; done`;

/** The members of the control archive beside `control`, named as the SDK names them. */
function scripts({ conflicts, conffiles, postinst, postrm }: Recipe, files: readonly Entry[]): Entry[] {
  const replaces = conflicts.length > 0;
  const mend = replaces ? [MEND_LIST] : [];
  const members = {
    conffiles,
    files: replaces ? fileList(files) : '',
    postinst: stockScript('postinst', ...mend, 'default_postinst "$0" "$@"'),
    'postinst-pkg': postinst,
    prerm: stockScript('prerm', ...mend, 'default_prerm "$0" "$@"'),
    postrm: replaces ? postrm.replace('\n', (end) => end + REMOVE_UNLISTED + end) : postrm,
  };
  return Object.entries(members).flatMap(([name, text]) => (text === '' ? [] : toEntry(name, text)));
}

export function buildIpk(recipe: Recipe, build: Build): Ipk {
  const { architecture, files, mtime } = build;
  const version = `${tildeVersion(build)}-r${recipe.release}`;
  const fileName = `${recipe.name}_${version}_${architecture}.ipk`;
  const payload = tarOfTree(files, mtime);
  const fields = {
    Package: recipe.name,
    Version: version,
    Depends: recipe.depends.join(', '),
    Provides: recipe.provides.join(', '),
    // With both, opkg removes the other package instead of refusing this one. With Conflicts first, it would
    // also take a request for either package as one for the other.
    Replaces: recipe.conflicts.join(', '),
    Conflicts: recipe.conflicts.join(', '),
    License: recipe.license,
    Section: recipe.section,
    Architecture: architecture,
    'Installed-Size': payload.length,
  };
  const control = [toEntry('control', paragraph(fields, recipe.description)), ...scripts(recipe, files)];
  const members = [
    toEntry('debian-binary', '2.0\n'),
    toEntry('data.tar.gz', gzip(payload)),
    toEntry('control.tar.gz', gzip(tarOfTree(control, mtime))),
  ];
  const data = gzip(tarOfFiles(members, mtime));
  const download = { Filename: fileName, Size: data.length, SHA256sum: hexDigest('sha256', data) };
  return { fileName, data, indexEntry: paragraph({ ...fields, ...download }, recipe.description) };
}

/** The text of `Packages`. */
export function feedIndex(entries: readonly string[]): Buffer {
  const index = Buffer.from(entries.map((entry) => `${entry}\n`).join(''));
  // Some versions of usign get SHA-512's padding wrong at these lengths.
  const hashedLength = (64 + index.length) % 128;
  return hashedLength === 110 || hashedLength === 111 ? Buffer.concat([index, Buffer.from('\n\n')]) : index;
}

/** Runs the lines with OpenWrt's library loaded, whose default steps enable, start and stop the service. */
export function stockScript(when: 'postinst' | 'prerm', ...steps: string[]): string {
  const library = '"$IPKG_INSTROOT/lib/functions.sh"';
  const guards = when === 'postinst' ? ['[ "$IPKG_NO_SCRIPT" = 1 ] && exit 0'] : [];
  return `${['#!/bin/sh', ...guards, `[ -s ${library} ] || exit 0`, `. ${library}`, ...steps].join('\n')}\n`;
}
