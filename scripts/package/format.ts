import { isFolder, type Entry } from './archive.ts';

// What the writers of the three formats share.

/** What makes two builds of one commit the same. */
export interface Release {
  /** As npm spells it. */
  readonly version: string;
  readonly mtime: Date;
}

export interface Build extends Release {
  /** As the package manager names it; `all` for any. */
  readonly architecture: string;
  readonly files: readonly Entry[];
}

export interface BuiltFile {
  readonly fileName: string;
  readonly data: Buffer;
}

/** opkg and dpkg sort 1.0.0~rc.1 before 1.0.0, and 1.0.0-rc.1 after it. */
export function tildeVersion({ version }: Release): string {
  return version.replaceAll('-', '~');
}

/** A control paragraph of opkg or dpkg, without the fields that are empty. */
export function paragraph(fields: Record<string, string | number>, description: string): string {
  const lines = Object.entries(fields).map(([name, value]) => (value === '' ? '' : `${name}: ${value}\n`));
  return `${lines.join('')}Description: ${description.replace(/^ */gm, ' ').trim()}\n`;
}

/** The absolute path of each file, on a line of its own. */
export function fileList(files: readonly Entry[]): string {
  return files
    .flatMap((entry) => (isFolder(entry) ? [] : `/${entry.path}\n`))
    .sort()
    .join('');
}
