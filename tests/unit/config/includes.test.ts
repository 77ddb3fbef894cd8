import test from 'ava';
import { loadConfig } from '../../../src/config/load.ts';
import { SCHEMA } from '../../../src/config/schema/schema.ts';
import { encode, filesOf, load, loadBabeld } from './support.ts';

const SECRET = 'swordfish';
const optionsOf = (type: keyof typeof SCHEMA) =>
  Object.keys({ ...SCHEMA[type].options, ...SCHEMA[type].unsupported });

/** The secret in each place of each kind of line. */
const LINES = [
  ...[
    'S',
    'S S',
    'S S S',
    'root:S:1::',
    '"S',
    'debug S',
    'name S',
    'in S',
    'key id S',
    'key S S',
    'default S S',
  ],
  ...['interface S rtt-min 200', 'interface S faraway S', 'in if S table 5', 'key id S value 00'],
  ...optionsOf('general').map((option) => `${option} S`),
  ...optionsOf('interface').map((option) => `interface S ${option} S`),
  ...optionsOf('filter').map((option) => `in ${option} S`),
].map((line) => line.replaceAll('S', SECRET));

test("no diagnostic holds an included file's text, in any of its fields", (t) => {
  for (const include of ['conf_file /d/x.conf', 'conf_dir /d']) {
    const main = encode(`config general\noption ${include}\nconfig interface\nlist key swordfist`);
    for (const line of LINES) {
      const { errors, warnings } = loadConfig('f', main, filesOf({ '/d/x.conf': line }));
      t.notRegex(JSON.stringify([errors, warnings]), /swordfish/, line);
    }
  }
});

test('a fault in an included file is given by file and line, and the main file is still quoted', (t) => {
  const { errors } = load('config general\noption conf_file /x\noption typo 1', 'f', { '/x': `\n${SECRET}` });
  t.deepEqual(errors, [
    "/x:2: this line is not valid; an included file is not quoted, but 'sadrd import' of it says why",
    "f:3: unknown option 'typo' in general",
  ]);
});

test('an included file cannot name the router', (t) => {
  t.is(loadBabeld(`name ${SECRET}`).config, undefined);
});
