// The commands that work on files, and need no daemon.
import { host } from '#host';
import { describeConfig, formatConfig } from '../config/describe.ts';
import { formatDiagnostic } from '../config/diagnostic.ts';
import { importFile } from '../config/import/import.ts';
import {
  DEFAULT_CONFIG_FILES,
  FILE_INCLUDES,
  findDefaultConfig,
  readConfig,
  readConfigBytes,
} from '../daemon/config-file.ts';
import { systemError } from '../log/text.ts';
import type { ExitCode, Invocation } from './command.ts';
import { complain, print, printJson } from './output.ts';

export async function check({ values, switches }: Invocation): Promise<ExitCode> {
  const file = values.config ?? findDefaultConfig();
  if (file === undefined)
    throw new Error(`there is no ${DEFAULT_CONFIG_FILES.join(' or ')}; name a file with --config`);
  const { config, errors, warnings } = readConfig({ file, interfaces: [] }, true);
  if (switches.has('json')) {
    await printJson({ ok: config !== undefined, errors, warnings, config: config && describeConfig(config) });
  } else {
    complain([...errors, ...warnings]);
    if (config) await print(formatConfig(config));
  }
  return config ? 0 : 1;
}

export async function importConfig({
  operands: [file = ''],
  values: { output, format },
}: Invocation): Promise<ExitCode> {
  const bytes = onFile(`cannot read ${file}`, () => readConfigBytes(file, true));
  const ini = format === undefined ? output?.endsWith('.ini') : format === 'ini';
  const options = { format: ini ? 'ini' : 'uci', secrets: output !== undefined } as const;
  const { text, notes } = importFile(file, bytes, FILE_INCLUDES, options);
  complain(notes.map(formatDiagnostic));
  if (text === '') return 1;
  if (output === undefined) await print(text);
  else onFile(`cannot create ${output}`, () => host.files.write(output, text, { how: 'new', mode: 0o600 }));
  return notes.some(({ severity }) => severity === 'error') ? 1 : 0;
}

function onFile<T>(failure: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw new Error(`${failure}: ${systemError(error)}`);
  }
}
