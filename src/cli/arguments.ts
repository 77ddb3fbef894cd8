import { UsageError, type Command, type Flag, type Invocation } from './command.ts';
import { COMMANDS } from './commands.ts';
import { splitWords, type GivenFlag, type Grammar } from './words.ts';

export type CommandLine =
  | { readonly action: 'version' }
  | { readonly action: 'help'; readonly command?: Command }
  | { readonly action: 'run'; readonly command: Command; readonly invocation: Invocation };

const GLOBAL_FLAGS: Record<string, Flag> = {
  help: { short: 'h', help: '' },
  version: { short: 'V', help: '' },
};
const ALL_FLAGS: Record<string, Flag> = Object.assign(
  {},
  ...COMMANDS.map(({ flags }) => flags),
  GLOBAL_FLAGS,
);
const ALIASES = new Map([['neighbors', 'neighbours']]);

const GRAMMAR: Grammar = {
  longName: (letter) => Object.keys(ALL_FLAGS).find((name) => ALL_FLAGS[name]?.short === letter),
  takesValue: (name) => takesValue(ALL_FLAGS[name]),
};

/** Flags may stand before or after the command. */
export function parseCommandLine(argv: readonly string[]): CommandLine {
  const { flags: given, operands: positionals } = splitWords(argv, GRAMMAR);
  const [name, ...operands] = positionals;
  if (given.some((flag) => flag.name === 'version') || name === 'version') return { action: 'version' };
  if (name === 'help' || given.some((flag) => flag.name === 'help')) {
    const topic = name === 'help' ? operands[0] : name;
    return topic === undefined ? { action: 'help' } : { action: 'help', command: findCommand(topic) };
  }
  if (name === undefined) throw new UsageError('no command given');
  const command = findCommand(name);
  const flags = readFlags(command, given);
  checkOperands(command, operands);
  return { action: 'run', command, invocation: { command: command.name, operands, ...flags } };
}

function takesValue(flag: Flag | undefined): boolean {
  return flag?.value !== undefined || flag?.choices !== undefined;
}

function findCommand(name: string): Command {
  const command = COMMANDS.find((candidate) => candidate.name === (ALIASES.get(name) ?? name));
  if (command) return command;
  const near = COMMANDS.find((candidate) => name.length > 2 && candidate.name.startsWith(name.slice(0, 3)));
  throw new UsageError(`unknown command '${name}'${near ? `; did you mean '${near.name}'?` : ''}`);
}

function readFlags(command: Command, given: readonly GivenFlag[]): Pick<Invocation, 'values' | 'switches'> {
  const values: Record<string, string> = {};
  const switches = new Set<string>();
  for (const { name, rawName, value, inline } of given) {
    const wrong = (why: string): UsageError => new UsageError(`${rawName} ${why}`, command.name);
    const flag = Object.keys(command.flags).includes(name) ? command.flags[name] : undefined;
    if (!flag) throw wrong(`is not an option of ${command.name}`);
    if (!takesValue(flag)) {
      if (value !== undefined) throw wrong('takes no value');
      switches.add(name);
      continue;
    }
    if (!value || (!inline && value.startsWith('--'))) throw wrong('needs a value');
    if (flag.choices?.includes(value) === false)
      throw wrong(`must be one of ${flag.choices.join(', ')}, not '${value}'`);
    const earlier = values[name];
    if (earlier !== undefined && !flag.repeats) throw wrong('is given twice');
    values[name] = earlier === undefined ? value : `${earlier} ${value}`;
  }
  return { values, switches };
}

function checkOperands({ name, operands: allowed }: Command, operands: readonly string[]): void {
  if (allowed && operands.length < allowed.min) throw new UsageError(`${name} needs ${allowed.usage}`, name);
  const surplus = operands[allowed?.max ?? 0];
  if (surplus !== undefined) throw new UsageError(`unexpected argument '${surplus}'`, name);
}
