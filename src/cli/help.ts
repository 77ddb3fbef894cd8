import type { Command, Flag } from './command.ts';
import { COMMANDS } from './commands.ts';
import { alignRows } from './table.ts';

export function generalHelp(): string {
  return [
    'Usage: sadrd COMMAND [OPTIONS]',
    '',
    'A source-specific Babel routing daemon for homes with more than one ISP.',
    '',
    'Commands:',
    ...alignRows(COMMANDS.map(({ name, summary }) => ['', name, summary])),
    '',
    "'sadrd COMMAND --help' lists a command's options, and 'sadrd --version' prints the version.",
    'Exit codes: 0 fine, 1 failed, 2 wrong usage.',
    '',
  ].join('\n');
}

export function commandHelp({ name, summary, operands, flags }: Command): string {
  return [
    `Usage: sadrd ${name} [OPTIONS]${operands ? ` ${operands.usage}` : ''}`,
    '',
    `${summary}.`,
    '',
    'Options:',
    ...alignRows(Object.entries(flags).map(([long, flag]) => ['', spelling(long, flag), flag.help])),
    '',
  ].join('\n');
}

function spelling(long: string, { short, value, choices }: Flag): string {
  const operand = choices?.join('|') ?? value;
  return `${short ? `-${short},` : '   '} --${long}${operand ? ` ${operand}` : ''}`;
}
