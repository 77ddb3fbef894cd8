import { host } from '#host';

export function joinPath(folder: string, name: string): string {
  return folder === '' ? name : `${folder.replace(/\/+$/, '')}/${name}`;
}

export function parentOf(path: string): string {
  return path.replace(/\/*[^/]+\/*$/, '') || (path.startsWith('/') ? '/' : '.');
}

export function exists(path: string): boolean {
  return host.files.inspect(path) !== undefined;
}

export function readText(path: string): string {
  return host.decodeUtf8(host.files.read(path));
}

// Files under /proc and /sys come and go with devices and processes, and may be hidden in a container.

/** Trimmed. */
export function readIfThere(path: string): string | undefined {
  try {
    return readText(path).trim();
  } catch {
    return undefined;
  }
}

export function listIfThere(folder: string): string[] {
  try {
    return host.files.list(folder);
  } catch {
    return [];
  }
}

/** For its owner alone. A reader, or the next process after a crash, finds either the old text or the new. */
export function writeAtomically(path: string, text: string): void {
  host.files.write(`${path}.new`, text, { mode: 0o600 });
  host.files.rename(`${path}.new`, path);
}

/** With any parents that are missing, for their owner alone. */
export function makeFolders(path: string): void {
  const isFolder = (): boolean => host.files.inspect(path)?.kind === 'folder';
  const parent = parentOf(path);
  if (parent !== path && !exists(parent)) makeFolders(parent);
  try {
    host.files.makeFolder(path, 0o700);
  } catch (error) {
    if (!isFolder()) throw error;
  }
}

/** Removes a file, or a folder with all that is in it. False if there was none. */
export function removeIfThere(path: string): boolean {
  const kind = host.files.inspect(path, { followLink: false })?.kind;
  if (kind === undefined) return false;
  if (kind === 'folder') for (const name of listIfThere(path)) removeIfThere(joinPath(path, name));
  try {
    host.files.remove(path);
  } catch (error) {
    if (exists(path)) throw error;
  }
  return true;
}

/** The path of a program on PATH, or else in one of the further folders. */
export function findProgram(name: string, further: readonly string[] = []): string | undefined {
  return [...(host.process.env.PATH ?? '').split(':'), ...further]
    .filter((folder) => folder.startsWith('/'))
    .map((folder) => joinPath(folder, name))
    .find((path) => {
      const facts = host.files.inspect(path);
      return facts?.kind === 'file' && (facts.mode & 0o111) !== 0;
    });
}
