import { errorCode, errorMessage, printable } from '../daemon/text.ts';
import { VERSION } from '../daemon/version.ts';
import { parseCommandLine } from './arguments.ts';
import { UsageError, type ExitCode } from './command.ts';
import { commandHelp, generalHelp } from './help.ts';

async function main(argv: readonly string[]): Promise<ExitCode> {
  const parsed = parseCommandLine(argv);
  if (parsed.action === 'run') return parsed.command.run(parsed.invocation);
  if (parsed.action === 'version') process.stdout.write(`sadrd ${VERSION}\n`);
  else process.stdout.write(parsed.command ? commandHelp(parsed.command) : generalHelp());
  return 0;
}

function fail(error: unknown): ExitCode {
  process.stderr.write(`sadrd: ${printable(errorMessage(error))}\n`);
  if (!(error instanceof UsageError)) return 1;
  process.stderr.write(`Try 'sadrd ${error.command === undefined ? '' : `${error.command} `}--help'.\n`);
  return 2;
}

// `sadrd routes | head` is no failure.
process.stdout.on('error', (error) => process.exit(errorCode(error) === 'EPIPE' ? 0 : fail(error)));

void main(process.argv.slice(2))
  .catch(fail)
  .then((code) => (process.exitCode = code));
