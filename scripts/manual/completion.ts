import type { Command } from '../../src/cli/command.ts';
import { COMMANDS } from '../../src/cli/commands.ts';

const DEVICES = '$(command ls /sys/class/net 2>/dev/null)';

/** What to offer for a value, by its name in the help. */
const OFFERS: Readonly<Record<string, string>> = {
  FILE: 'kind=-f',
  PATH: 'kind=-f',
  DIR: 'kind=-d',
  DEVICE: `words=${DEVICES}`,
  IFACE: `words=${DEVICES}`,
  UPLINK: `words=${DEVICES}`,
};

/** Arms of a `case` on COMMAND:PREVIOUS:CURRENT. A flag's value comes first, then flags, then operands. */
function arms({ name, flags, operands }: Command): string[] {
  const values = Object.entries(flags).flatMap(([long, { short, value, choices }]) => {
    if (!value && !choices) return [];
    const patterns = [`--${long}`, ...(short ? [`-${short}`] : [])].map((flag) => `${name}:${flag}:*`);
    return `${patterns.join(' | ')}) ${choices ? `words='${choices.join(' ')}'` : (OFFERS[value ?? ''] ?? ':')} ;;`;
  });
  const names = [...Object.keys(flags), 'help'].map((long) => `--${long}`).join(' ');
  const operand = OFFERS[/[A-Z]+/.exec(operands?.usage ?? '')?.[0] ?? ''];
  return [
    ...values,
    `${name}:${operands ? '*:-*' : '*'}) words='${names}' ;;`,
    ...(operand ? [`${name}:*) ${operand} ;;`] : []),
  ];
}

export function bashCompletion(): string {
  return `# bash completion for sadrd(8)
# shellcheck shell=bash

_sadrd() {
  local current=\${COMP_WORDS[COMP_CWORD]} previous=\${COMP_WORDS[COMP_CWORD - 1]} words='' kind=''
  # bash makes three words of --flag=value.
  [[ $current != = ]] || current=''
  [[ $previous != = ]] || previous=\${COMP_WORDS[COMP_CWORD - 2]}
  if ((COMP_CWORD == 1)); then
    words='${COMMANDS.map(({ name }) => name).join(' ')} --help --version'
  else
    case \${COMP_WORDS[1]}:$previous:$current in
      ${COMMANDS.flatMap(arms).join('\n      ')}
    esac
  fi
  [[ -z $kind ]] || compopt -o filenames 2>/dev/null
  mapfile -t COMPREPLY < <(compgen \${kind:+"$kind"} -W "\${words//[\\$\\\`]/}" -- "$current")
}

complete -F _sadrd sadrd
`;
}
