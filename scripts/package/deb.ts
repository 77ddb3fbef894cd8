import { join } from 'node:path';
import { CHECKOUT } from '../bundle.ts';
import { commandPage } from '../manual/command-page.ts';
import { bashCompletion } from '../manual/completion.ts';
import { configPage } from '../manual/config-page.ts';
import type { Cpu } from '../standalone/targets.ts';
import { DEBIAN_ARCHITECTURES } from './architectures.ts';
import { gzip, hexDigest, isFolder, tarOfTree, toEntry, withFolders, type Entry } from './archive.ts';
import { binaryEntries, entriesUnder } from './contents.ts';
import { paragraph, tildeVersion, type Build, type BuiltFile, type Release } from './format.ts';

const DESCRIPTION = `source-specific Babel routing daemon for homes with several ISPs
Each packet leaves by the ISP that owns its source address, and hosts move to
another ISP when one fails. It speaks Babel (RFC 8966, RFC 9079) with the
home's other routers, and keeps each connection on the ISP that it began on.`;

/** The format needs an address. Whoever publishes the package gives theirs, as to Debian's own tools. */
function maintainer(): string {
  const { DEBFULLNAME = 'The sadrd contributors', DEBEMAIL = 'sadrd@packages.invalid' } = process.env;
  return `${DEBFULLNAME} <${DEBEMAIL}>`;
}

function documents(release: Release): Entry[] {
  const date = release.mtime.toUTCString().replace('GMT', '+0000');
  const heading = `sadrd (${tildeVersion(release)}) unstable; urgency=medium`;
  const changelog = `${heading}\n\n  * Release ${release.version}.\n\n -- ${maintainer()}  ${date}\n`;
  const compressed = {
    'usr/share/doc/sadrd/changelog.gz': changelog,
    'usr/share/man/man8/sadrd.8.gz': commandPage(release),
    'usr/share/man/man5/sadrd.conf.5.gz': configPage(release),
  };
  return [
    ...Object.entries(compressed).map(([path, text]) => toEntry(path, gzip(Buffer.from(text)))),
    toEntry('usr/share/bash-completion/completions/sadrd', bashCompletion()),
  ];
}

function arMember({ path, data }: Entry, mtime: Date): Buffer {
  const fields = [
    [path, 16],
    [mtime.getTime() / 1000, 12],
    [0, 6],
    [0, 6],
    [100644, 8],
    [data.length, 10],
  ] as const;
  const header = fields.map(([value, width]) => String(value).padEnd(width)).join('');
  return Buffer.concat([Buffer.from(`${header}\`\n`), data, Buffer.alloc(data.length % 2, '\n')]);
}

function buildDeb(build: Build, scripts: readonly Entry[]): BuiltFile {
  const { architecture, files, mtime } = build;
  const fields = {
    Package: 'sadrd',
    Version: tildeVersion(build),
    Architecture: architecture,
    Maintainer: maintainer(),
    'Installed-Size': withFolders(files).reduce(
      (sum, { data }) => sum + (Math.ceil(data.length / 1024) || 1),
      0,
    ),
    Recommends: 'nftables, netbase',
    Section: 'net',
    Priority: 'optional',
  };
  const sums = withFolders(files)
    .filter((entry) => !isFolder(entry) && !entry.path.startsWith('etc/'))
    .map(({ path, data }) => `${hexDigest('md5', data)}  ${path}\n`);
  const control = [
    toEntry('control', paragraph(fields, DESCRIPTION)),
    toEntry('md5sums', sums.join('')),
    ...scripts,
  ];
  const members = [
    toEntry('debian-binary', '2.0\n'),
    toEntry('control.tar.gz', gzip(tarOfTree(control, mtime))),
    toEntry('data.tar.gz', gzip(tarOfTree(files, mtime))),
  ];
  const data = Buffer.concat([Buffer.from('!<arch>\n'), ...members.map((entry) => arMember(entry, mtime))]);
  return { fileName: `sadrd_${fields.Version}_${architecture}.deb`, data };
}

/** One for each of the CPUs that Debian has. */
export async function buildDebs(cpus: readonly Cpu[], release: Release): Promise<BuiltFile[]> {
  const debs: BuiltFile[] = [];
  for (const cpu of cpus) {
    const architecture = DEBIAN_ARCHITECTURES[cpu];
    if (architecture === undefined) continue;
    const files = [
      ...(await entriesUnder(join(CHECKOUT, 'deb/files'))),
      toEntry('etc/sadrd/hooks.d/', ''),
      ...(await binaryEntries(cpu)),
      ...documents(release),
    ];
    debs.push(
      buildDeb({ ...release, architecture, files }, await entriesUnder(join(CHECKOUT, 'deb/control'))),
    );
  }
  return debs;
}
