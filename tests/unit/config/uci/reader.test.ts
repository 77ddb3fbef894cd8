import test from 'ava';
import { readFileSync } from 'node:fs';
import { Report } from '../../../../src/config/diagnostic.ts';
import { decodeText } from '../../../../src/config/text.ts';
import { readUci } from '../../../../src/config/uci/reader.ts';
import { encode, load } from '../support.ts';

/** What the real `uci export` made of each input. */
const corpus: Record<string, { input: string; output: string; error: string }> = JSON.parse(
  readFileSync(new URL('../../../fixtures/uci/corpus.json', import.meta.url), 'utf8'),
);

function read(input: string) {
  const report = new Report();
  const sections = readUci(decodeText(encode(input)), 'f', report);
  const quoted = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;
  const exported = sections.map(({ type, name, options }) => {
    const lines = [...options].flatMap(([option, values]) =>
      values.map(({ text }) => `\t${option} ${quoted(text)}\n`),
    );
    return `config ${type}${name ? ` ${quoted(name)}` : ''}\n${lines.join('')}\n`;
  });
  return {
    exported: exported.join(''),
    errors: report.sorted().filter(({ severity }) => severity === 'error'),
  };
}

// uci names the line at which it gave up; we name the one where the faulty statement or quote starts.
const STARTS_ON_LINE: Record<string, number> = { line_continuation: 8, err_unterminated_single: 2 };

for (const [name, { input, output, error }] of Object.entries(corpus)) {
  if (input.startsWith('\ufeff')) {
    test(`${name}: reads as if the mark were not there`, (t) => {
      t.deepEqual(read(input), { exported: read(input.slice(1)).exported, errors: [] });
      t.regex(read(input).exported, /^config t 's'/);
    });
  } else if (error) {
    test(`${name}: refused, as by uci`, (t) => {
      t.is(read(input).errors[0]?.line, STARTS_ON_LINE[name] ?? Number(/at line (\d+)/.exec(error)?.[1]));
    });
  } else {
    test(`${name}: read as by uci`, (t) => {
      // A list of one item and an option are the same to us.
      const exported = output.replace(/^package \w+\n\n/, '').replace(/^\t(option|list) /gm, '\t');
      t.deepEqual(read(input), { exported, errors: [] });
    });
  }
}

test('every syntax error is reported, each with its cause', (t) => {
  const lines = [
    'option early 1',
    'config interface br-lan',
    '  option hello-interval 4',
    '  opton rxcost 1',
    '  option rxcost = 1',
    '  option type very wired',
    'confg filter',
    '  option ip ::/0',
    'config general',
    "  option log_level 'info",
  ];
  t.deepEqual(load(lines.join('\n')).errors, [
    "f:1: 'early' comes before the first 'config' line",
    "f:2: the section name 'br-lan' may hold only letters, digits and '_'",
    "f:3: the option name 'hello-interval' may hold only letters, digits and '_'; did you mean 'hello_interval'?",
    "f:4: unknown keyword 'opton'; did you mean 'option'?",
    "f:5: too many words after 'rxcost'; UCI has no '=' between a name and its value",
    "f:6: too many words after 'type'; put a value with spaces in quotes",
    "f:7: unknown keyword 'confg'; did you mean 'config'?",
    "f:10: the quote ' is never closed",
  ]);
});

test('what uci drops without a word gets a warning', (t) => {
  t.deepEqual(load('config interface; option ifname a').warnings, [
    "f:1: warning: UCI drops what follows a ';' that touches an unquoted word; use a new line",
  ]);
  t.deepEqual(
    load('config uplink\noption ifname a\noption track_ip 192.0.2.1\noption track_ip 192.0.2.2').warnings,
    ["f:4: warning: 'track_ip' is set again, so its value on line 3 is not used"],
  );
});
