import test from 'ava';
import { readFileSync } from 'node:fs';
import { formatConfig } from '../../../src/config/describe.ts';
import { valid } from './support.ts';

const read = (name: string) =>
  readFileSync(new URL(`../../fixtures/released/0.1.0/${name}`, import.meta.url));
const sectionsOf = (text: string) =>
  text
    .trim()
    .split('\n\n')
    .map((section) => section.split('\n'));

/** The files that 0.1.0 shipped or wrote, each with what its `check` printed. */
const EFFECTIVE = {
  'shipped.uci': 'shipped.uci.effective',
  'shipped.ini': 'shipped.ini.effective',
  'imported.uci': 'imported.effective',
  'imported.ini': 'imported.effective',
};

for (const [file, effective] of Object.entries(EFFECTIVE)) {
  test(`${file} of 0.1.0 opens whole`, (t) => {
    const then = sectionsOf(read(effective).toString());
    const now = sectionsOf(formatConfig(valid(read(file), file)));
    t.deepEqual(
      now.map((lines, index) => lines.filter((line) => then[index]?.includes(line))),
      then,
    );
  });
}

test('the key that 0.1.0 wrote is the same key', (t) => {
  for (const file of ['imported.uci', 'imported.ini'])
    t.deepEqual(valid(read(file), file).keys.get('home')?.secret, Uint8Array.from(Array(16).keys()));
});
