import test from 'ava';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { load } from './config/support.ts';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const read = (path: string) => readFileSync(join(ROOT, path), 'utf8');
const filesUnder = (folder: string, suffix: string) =>
  readdirSync(join(ROOT, folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith(suffix))
    .map((name) => join(folder, name));
const captures = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, first]) => first);
const prose = (path: string) => read(path).replace(/^```[^]*?^```/gm, '');

const PAGES = filesUnder('docs', '.md');

function anchorsOf(path: string) {
  return captures(prose(path), /^#+ (.*)/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

test('every link leads to a file and a heading', (t) => {
  for (const page of ['README.md', ...PAGES]) {
    for (const link of captures(prose(page), /\]\((?!https?:)(.*?)\)/g)) {
      const [file, anchor] = link.split('#');
      const target = file ? join(dirname(page), file) : page;
      t.true(existsSync(join(ROOT, target)), `${page}: ${link}`);
      if (anchor) t.true(anchorsOf(target).includes(anchor), `${page}: ${link}`);
    }
  }
});

test('the README leads to every page', (t) => {
  for (const page of PAGES) t.true(read('README.md').includes(`](${page})`), page);
});

test('the troubleshooting page has every problem code that the source spells out', (t) => {
  const codes = filesUnder('src', '.ts').flatMap((path) =>
    captures(read(path), /(?:\bcode: |(?<![.\w])(?:warning|error|level|problem)\(\s*)'([a-z][a-z\d-]+)'/g),
  );
  const page = read('docs/troubleshooting.md');
  t.true(codes.length > 40);
  t.deepEqual(
    codes.filter((code) => !page.includes(`\`${code}\``)),
    [],
  );
});

for (const page of ['connections', 'homenet']) {
  test(`each example in docs/${page}.md is valid beside the shipped file, and draws no warning`, (t) => {
    const shipped = `${read('openwrt-feed/sadrd/files/etc/config/sadrd')}\n`;
    const probed = shipped.replace("ifname '*'", "$&\n\tlist track_ip '203.0.113.2'");
    for (const example of captures(read(`docs/${page}.md`), /^```\n(config [^`]*)```/gm)) {
      const { errors, warnings } = load(example.includes("ifname '*'") ? example : probed + example);
      t.deepEqual([...errors, ...warnings], []);
    }
  });
}
