import { closeSync, constants, existsSync, fstatSync, openSync, readdirSync, readSync } from 'node:fs';
import type { Config } from '../config/config.ts';
import { formatDiagnostic } from '../config/diagnostic.ts';
import type { IncludeReader } from '../config/includes.ts';
import { configFromInterfaces, loadConfig, MAX_CONFIG_BYTES, type LoadResult } from '../config/load.ts';
import { errorCode, systemError } from '../log/text.ts';

export const DEFAULT_CONFIG_FILES = ['/etc/config/sadrd', '/etc/sadrd.ini'];
const READ_BYTES = 16 * 1024;

export interface ConfigSource {
  readonly file: string | undefined;
  /** Named on the command line. */
  readonly interfaces: readonly string[];
}

/** `config` is absent exactly when there are errors. */
export interface LoadedConfig {
  readonly file: string | undefined;
  readonly config: Config | undefined;
  readonly errors: readonly string[];
  readonly warnings: readonly string[];
}

export function findDefaultConfig(): string | undefined {
  return DEFAULT_CONFIG_FILES.find((file) => existsSync(file));
}

/** Stops just past the most that a configuration may hold, so that a device or a huge file does no harm. */
export function readConfigBytes(path: string, waitForPipe: boolean): Uint8Array {
  const fd = openSync(path, waitForPipe ? constants.O_RDONLY : constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    if (!waitForPipe && fstatSync(fd).isFIFO())
      throw new Error('it is a pipe, which could not be read again');
    const chunks: Uint8Array[] = [];
    for (let total = 0; total <= MAX_CONFIG_BYTES;) {
      const chunk = new Uint8Array(Math.min(READ_BYTES, MAX_CONFIG_BYTES + 1 - total));
      const length = readSync(fd, chunk);
      if (length === 0) break;
      chunks.push(chunk.subarray(0, length));
      total += length;
    }
    return Buffer.concat(chunks);
  } finally {
    closeSync(fd);
  }
}

function unlessMissing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return undefined;
    throw new Error(systemError(error));
  }
}

export const FILE_INCLUDES: IncludeReader = {
  read: (path) => unlessMissing(() => readConfigBytes(path, false)),
  list: (folder) => unlessMissing(() => readdirSync(folder)) ?? [],
};

/** The daemon must never wait on a pipe; `check` may. */
export function readConfig({ file, interfaces }: ConfigSource, waitForPipe = false): LoadedConfig {
  if (file === undefined) return describe(file, configFromInterfaces([...interfaces]));
  let bytes: Uint8Array;
  try {
    bytes = readConfigBytes(file, waitForPipe);
  } catch (error) {
    return {
      file,
      config: undefined,
      errors: [`${file}: cannot be read: ${systemError(error)}`],
      warnings: [],
    };
  }
  return describe(file, loadConfig(file, bytes, FILE_INCLUDES, [...interfaces]));
}

function describe(file: string | undefined, { config, errors, warnings }: LoadResult): LoadedConfig {
  return { file, config, errors: errors.map(formatDiagnostic), warnings: warnings.map(formatDiagnostic) };
}
