export interface FileFacts {
  readonly kind: 'file' | 'folder' | 'socket' | 'pipe' | 'other';
  /** The permission bits. */
  readonly mode: number;
  /** The owner's user id. */
  readonly owner: number;
  readonly size: number;
  /** Its ctime, in milliseconds with their fraction. */
  readonly changed: number;
}

export interface ReadOptions {
  /** Reading stops after so many bytes. */
  readonly limit?: number;
  /** Whether to wait for a pipe's writer. Otherwise the file is opened with O_NONBLOCK. */
  readonly wait?: boolean;
}

export interface WriteOptions {
  /**
   * `replace`, the default, creates the file or empties it. `new` fails if it exists. `existing` empties it
   * but never creates it, and never waits for a pipe's reader. `append` creates it or adds to its end.
   */
  readonly how?: 'replace' | 'new' | 'existing' | 'append';
  /** For a file that is created, before the umask. The default is 0o666. */
  readonly mode?: number;
}

/** Each call blocks: the files are small, and in RAM or /proc. */
export interface Files {
  /** Reads to the end, whatever size the file claims. */
  read(path: string, options?: ReadOptions): Uint8Array;
  write(path: string, data: string | Uint8Array, options?: WriteOptions): void;
  /** Undefined when there is no such file, or it is out of our reach. A link that is not followed is `other`. */
  inspect(path: string, options?: { readonly followLink: boolean }): FileFacts | undefined;
  /** The names in a folder, in any order, without `.` and `..`. */
  list(folder: string): string[];
  /** One folder, whose parent must exist. */
  makeFolder(path: string, mode: number): void;
  rename(from: string, to: string): void;
  /** A file, or a folder that is empty. */
  remove(path: string): void;
  /**
   * Tells of each name that is created in the folder or moved into it, and perhaps of other changes, until the
   * function that it returns is called. It does not keep the process alive.
   */
  watch(folder: string, onName: (name: string) => void, onError: (error: Error) => void): () => void;
}
