import test from 'ava';
import { readFileSync } from 'node:fs';
import { parseCommandLine } from '../../../src/cli/arguments.ts';
import { socketPath, UsageError } from '../../../src/cli/command.ts';
import { COMMANDS } from '../../../src/cli/commands.ts';

const parse = (line: string) => parseCommandLine(line.split(' ').filter(Boolean));

function invocation(line: string) {
  const parsed = parse(line);
  if (parsed.action !== 'run') throw new Error(parsed.action);
  return parsed.invocation;
}

test('flags stand before or after the command, long or short', (t) => {
  t.deepEqual(invocation('--json routes -6 --limit=5 ::/0 --from 2001:db8::/32'), {
    command: 'routes',
    operands: ['::/0'],
    values: { limit: '5', from: '2001:db8::/32' },
    switches: new Set(['json', 'ipv6']),
  });
  t.like(invocation('run eth0 -c file wg*'), { operands: ['eth0', 'wg*'], values: { config: 'file' } });
  t.is(invocation('neighbors').command, 'neighbours');
});

test('the socket follows the state folder unless it is given', (t) => {
  t.is(socketPath(invocation('status')), '/var/run/sadrd/sadrd.sock');
  t.is(socketPath(invocation('status --state-dir /x')), '/x/sadrd.sock');
  t.is(socketPath(invocation('status --state-dir /x --socket /y')), '/y');
});

test('help and version win over everything else', (t) => {
  for (const line of ['--help', '-h', 'help']) t.deepEqual(parse(line), { action: 'help' });
  for (const line of ['explain --help', 'help explain'])
    t.like(parse(line), { action: 'help', command: { name: 'explain' } });
  for (const line of ['--version', '-V', 'run --version']) t.deepEqual(parse(line), { action: 'version' });
});

for (const [line, message] of Object.entries({
  '': 'no command given',
  route: "unknown command 'route'; did you mean 'routes'?",
  eth0: "unknown command 'eth0'",
  'status --verbose': '--verbose is not an option of status',
  'status --constructor': '--constructor is not an option of status',
  'run --json': '--json is not an option of run',
  'status --json=1': '--json takes no value',
  'status --socket': '--socket needs a value',
  'status --socket --json': '--socket needs a value',
  'status --socket a --socket b': '--socket is given twice',
  'run --kernel pf': "--kernel must be one of auto, netlink, ip, not 'pf'",
  'status all': "unexpected argument 'all'",
  explain: 'explain needs DESTINATION',
})) {
  test(`'${line}' is wrong usage`, (t) => {
    t.throws(() => parse(line), { instanceOf: UsageError, message });
  });
}

test('the manual has every command and flag', (t) => {
  const manual = readFileSync(new URL('../../../docs/commands.md', import.meta.url), 'utf8');
  for (const { name, flags } of COMMANDS) {
    for (const word of [`sadrd ${name}`, ...Object.keys(flags).map((flag) => `--${flag}`)])
      t.true(manual.includes(word), word);
  }
});
