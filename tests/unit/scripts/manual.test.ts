import test from 'ava';
import { execFileSync } from 'node:child_process';
import { commandPage } from '../../../scripts/manual/command-page.ts';
import { bashCompletion } from '../../../scripts/manual/completion.ts';
import { configPage } from '../../../scripts/manual/config-page.ts';
import { escaped } from '../../../scripts/manual/roff.ts';
import { COMMANDS } from '../../../src/cli/commands.ts';
import { SCHEMA } from '../../../src/config/schema/schema.ts';
import { load } from '../config/support.ts';

const RELEASE = { version: '1.0.0', mtime: new Date(0) };
const plain = (page: string) => page.replace(/\\f[BIR]|\\(?=-)/g, '');
const sectionsOf = (page: string) =>
  plain(page)
    .split(/^\.SS /m)
    .slice(1);

test('sadrd(8) has each command with its flags, and the common ones once', (t) => {
  const [own, common] = commandPage(RELEASE).split(/^\.SH "?COMMON OPTIONS.*/m);
  const sections = sectionsOf(own);
  for (const [index, { name, flags }] of COMMANDS.entries()) {
    t.true(sections[index].startsWith(`sadrd ${name}`));
    for (const flag of Object.keys(flags))
      t.is(
        (sections[index] + plain(common)).match(new RegExp(`^(-\\w, )?--${flag}\\b`, 'gm'))?.length,
        1,
        flag,
      );
  }
});

test('sadrd.conf(5) has each option with its default, and an example that is valid', (t) => {
  const page = configPage(RELEASE);
  const sections = sectionsOf(page);
  for (const [index, { options }] of Object.values(SCHEMA).entries()) {
    for (const name of Object.keys(options))
      t.regex(
        sections[index],
        new RegExp(`^${name} = .+\\n.+\\n(Required|Default: (?!undefined).+)\\.$`, 'm'),
      );
  }
  t.like(load(page.split(/^\.E[XE]$/m)[1], 'f.ini'), { errors: [], warnings: [] });
});

test('no text becomes a request to roff', (t) => {
  t.is(escaped(".conf\n'a' \\b -c"), '\\&.conf\n\\(aqa\\(aq \\eb \\-c');
});

test('bash completes commands, flags, choices, devices and files', (t) => {
  const complete = (line: string) => {
    const call = 'COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _sadrd; echo "${COMPREPLY[*]}"';
    const args = ['--norc', '-c', bashCompletion() + call, 'bash', 'sadrd', ...line.split(' ')];
    return execFileSync('bash', args, { encoding: 'utf8' }).trim();
  };
  t.is(complete('ne'), 'neighbours');
  t.is(complete('routes --se'), '--selected');
  t.is(complete('run --kernel n'), 'netlink');
  t.is(complete('import --format = '), 'uci ini');
  t.is(complete('routes --limit '), '');
  t.true(complete('run l').split(' ').includes('lo'));
  t.is(complete('check -c /dev/nul'), '/dev/null');
  t.is(complete('import /dev/nul'), '/dev/null');
});
