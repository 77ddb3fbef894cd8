import { host } from '#host';
import type { Config } from '../config/config.ts';
import { formatDiagnostic } from '../config/diagnostic.ts';
import type { IncludeReader } from '../config/includes.ts';
import { configFromInterfaces, loadConfig, MAX_CONFIG_BYTES, type LoadResult } from '../config/load.ts';
import { exists } from '../host/files.ts';
import { errorCode, systemError } from '../log/text.ts';
import { machineMemory } from '../linux/memory.ts';

export const DEFAULT_CONFIG_FILES = ['/etc/config/sadrd', '/etc/sadrd.ini'];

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
  return DEFAULT_CONFIG_FILES.find(exists);
}

/** Stops just past the most that a configuration may hold, so that a device or a huge file does no harm. */
export function readConfigBytes(path: string, waitForPipe: boolean): Uint8Array {
  if (!waitForPipe && host.files.inspect(path)?.kind === 'pipe')
    throw new Error('it is a pipe, which could not be read again');
  return host.files.read(path, { limit: MAX_CONFIG_BYTES + 1, wait: waitForPipe });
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
  list: (folder) => unlessMissing(() => host.files.list(folder)) ?? [],
};

/** The daemon must never wait on a pipe; `check` may. */
export function readConfig({ file, interfaces }: ConfigSource, waitForPipe = false): LoadedConfig {
  if (file === undefined) return describe(file, configFromInterfaces(interfaces, machineMemory()));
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
  return describe(file, loadConfig(file, bytes, FILE_INCLUDES, interfaces, machineMemory()));
}

function describe(file: string | undefined, { config, errors, warnings }: LoadResult): LoadedConfig {
  return { file, config, errors: errors.map(formatDiagnostic), warnings: warnings.map(formatDiagnostic) };
}
