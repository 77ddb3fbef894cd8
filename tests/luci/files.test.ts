import test from 'ava';
import { readFile } from 'node:fs/promises';
import { APP, filesUnder, luciFiles } from '../../scripts/luci/files.ts';
import { TEMPLATE, translationTemplate } from '../../scripts/luci/template.ts';
import { SCHEMA, type SectionType } from '../../src/config/schema/schema.ts';

const files = await luciFiles();
const json = (path: string) => JSON.parse(Buffer.from(files.get(path) ?? []).toString());
const menu: Record<string, { action: { path?: string }; depends?: { acl: string[] } }> = json(
  'usr/share/luci/menu.d/luci-app-sadrd.json',
);
const acl = json('usr/share/rpcd/acl.d/luci-app-sadrd.json');
const sources = await Promise.all(
  (await filesUnder(APP)).filter((path) => /(?<!\.d)\.ts$/.test(path)).map((path) => readFile(path, 'utf8')),
);

test('the files are the same each time, and do not name the folder they were built in', async (t) => {
  t.deepEqual(await luciFiles(), files);
  for (const data of files.values()) t.false(Buffer.from(data).includes(APP));
});

test('the menu leads to every view, behind ACL groups that exist', (t) => {
  const views = Object.values(menu).flatMap(({ action }) => action.path ?? []);
  t.deepEqual(
    views.map((view) => `www/luci-static/resources/view/${view}.js`).sort(),
    [...files.keys()].filter((path) => path.includes('/view/sadrd/')),
  );
  t.true(files.has('www/luci-static/resources/view/status/include/35_sadrd.js'));
  t.deepEqual(
    Object.values(menu).flatMap(({ depends }) => depends?.acl ?? []),
    Object.keys(acl),
  );
});

test('the ACL grants the methods that the views call, and the right to write only /etc/config/sadrd', (t) => {
  const called = new Set([...sources.join().matchAll(/\bask\('(\w+)'/g)].map((match) => match[1]));
  const { 'luci-app-sadrd': status, 'luci-app-sadrd-settings': settings } = acl;
  t.deepEqual([...status.read.ubus.sadrd, ...settings.write.ubus.sadrd].sort(), [...called].sort());
  t.deepEqual(status, { description: status.description, read: { ubus: { sadrd: status.read.ubus.sadrd } } });
  t.deepEqual(settings.read, {
    uci: ['sadrd'],
    ubus: { 'network.interface': ['dump'], 'luci-rpc': ['getHostHints'] },
  });
  t.deepEqual(settings.write, { uci: ['sadrd'], ubus: { sadrd: ['probe', 'dismiss'] } });
});

test('no view writes HTML', (t) => {
  t.notRegex(sources.join(), /innerHTML|outerHTML|insertAdjacentHTML|rawhtml|\bE\([^)]/);
});

test('the translation template is current', async (t) => {
  const template = await readFile(TEMPLATE, 'utf8');
  t.is(template, await translationTemplate(), "run 'npm run docs'");
  for (const text of [SCHEMA.uplink.options.track_ip.help, 'Home Routing', 'Where does this packet go?']) {
    t.true(template.includes(`msgid "${text}"\n`), text);
  }
  t.true(template.includes('msgid "%d day"\nmsgid_plural "%d days"\n'));
});

test('every option of the schema has a label in words', async (t) => {
  Object.assign(globalThis, { _: (text: string) => text });
  const { optionLabel } = await import('../../luci-app/settings/labels.ts');
  const unlabelled = Object.entries(SCHEMA).flatMap(([type, { options }]) =>
    Object.keys(options).filter(
      (name) => name !== 'ignore' && optionLabel(type as SectionType, name) === name,
    ),
  );
  t.deepEqual(unlabelled, [], 'add them to luci-app/settings/labels.ts');
});
