import test from 'ava';
import { readFileSync } from 'node:fs';

const PAGE = new URL('../../docs/conformance.md', import.meta.url);

test('every test that the conformance page cites exists', (t) => {
  const page = readFileSync(PAGE, 'utf8');
  const files = Object.fromEntries(
    [...page.matchAll(/^\[(\S+)\]: (\S+)$/gm)].map(([, name, path]) => [name, path]),
  );
  const rows = page.split('\n').filter((line) => /^\| [\dB]/.test(line));
  t.true(rows.length > 80);
  for (const row of rows) {
    const [, name, title] = /\| \[(\S+)\]: (.*) \|$/.exec(row) ?? [];
    const source = readFileSync(new URL(files[name], PAGE), 'utf8').replace(/\$\{.*?\}/g, '…');
    t.true(
      ["'", '"', '`'].some((quote) => source.includes(quote + title + quote)),
      row,
    );
  }
});
