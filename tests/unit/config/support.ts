import type { Config } from '../../../src/config/config.ts';
import { formatDiagnostic } from '../../../src/config/diagnostic.ts';
import type { IncludeReader } from '../../../src/config/includes.ts';
import { loadConfig } from '../../../src/config/load.ts';

export const encode = (text: string) => new TextEncoder().encode(text);

/** A file system of these files alone. */
export function filesOf(files: Record<string, string> = {}): IncludeReader {
  return {
    read: (path) => (path in files ? encode(files[path]) : undefined),
    list(folder) {
      const start = `${folder.replace(/\/$/, '')}/`;
      return Object.keys(files).flatMap((path) => (path.startsWith(start) ? [path.slice(start.length)] : []));
    },
  };
}

export function load(content: string | Uint8Array, file = 'f', files: Record<string, string> = {}) {
  const result = loadConfig(file, typeof content === 'string' ? encode(content) : content, filesOf(files));
  return {
    config: result.config,
    errors: result.errors.map(formatDiagnostic),
    warnings: result.warnings.map(formatDiagnostic),
  };
}

export function valid(content: string | Uint8Array, file = 'f', files: Record<string, string> = {}): Config {
  const { config, errors } = load(content, file, files);
  if (!config) throw new Error(errors.join('\n'));
  return config;
}

const INCLUDING = 'config general\noption conf_file /b.conf';

/** Lines in babeld's syntax, which is the shortest to write. */
export const loadBabeld = (...lines: string[]) => load(INCLUDING, 'f', { '/b.conf': lines.join('\n') });
export const fromBabeld = (...lines: string[]) => valid(INCLUDING, 'f', { '/b.conf': lines.join('\n') });
