import { host } from '#host';
import { errorMessage, printable } from '../log/text.ts';
import { VERSION } from '../daemon/version.ts';
import { parseCommandLine } from './arguments.ts';
import { UsageError, type ExitCode } from './command.ts';
import { commandHelp, generalHelp } from './help.ts';
import { OutputClosed, print } from './output.ts';

async function main(argv: readonly string[]): Promise<ExitCode> {
  const parsed = parseCommandLine(argv);
  if (parsed.action === 'run') return parsed.command.run(parsed.invocation);
  if (parsed.action === 'version') await print(`sadrd ${VERSION}\n`);
  else await print(parsed.command ? commandHelp(parsed.command) : generalHelp());
  return 0;
}

function fail(error: unknown): ExitCode {
  if (error instanceof OutputClosed) return 0;
  host.process.printError(`sadrd: ${printable(errorMessage(error))}\n`);
  if (!(error instanceof UsageError)) return 1;
  host.process.printError(`Try 'sadrd ${error.command === undefined ? '' : `${error.command} `}--help'.\n`);
  return 2;
}

void main(host.process.args)
  .catch(fail)
  .then((code) => host.process.exit(code));
