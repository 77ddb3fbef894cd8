import test, { type ExecutionContext } from 'ava';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { SCHEMA } from '../../src/config/schema/schema.ts';
import type { InterfacesReport } from '../../src/report/links.ts';
import { Lab, ROOT, Sadrd, waitFor } from '../lab/lib/index.ts';
import { ADMINISTRATOR, launchBrowser, Tab } from './browser.ts';

const browser = await launchBrowser();
test.after.always(() => browser.close());

const SHIPPED = readFileSync(join(ROOT, 'openwrt-feed/sadrd/files/etc/config/sadrd'), 'utf8');
const ENABLED = SHIPPED.replace("option enabled '0'", "option enabled '1'");
const NOTICE = '.sadrd-notice';
const FAULT = '.sadrd-fault';

/** A router with a `lan`, whose daemon is not started. */
async function router(t: ExecutionContext, config: string) {
  const lab = await Lab.create(t);
  const [here, host] = await lab.nodes('here', 'host');
  await lab.link(here, host, { names: ['lan', 'eth0'] });
  const daemon = new Sadrd(here, { config });
  return { daemon, file: () => readFileSync(daemon.configFile, 'utf8') };
}

const grid = (tab: Tab, type: string) => tab.page.locator(`#cbi-sadrd-${type}`);

async function addFilter(tab: Tab, type: string, ip: string, action: string) {
  await tab.press('Add filter');
  await tab.page.locator('.modal select').selectOption(type);
  await tab.field('ip').fill(ip);
  await tab.field('action').fill(action);
  await tab.saveDialog();
}

test('the first visit turns it on, and the daemon takes what is saved', async (t) => {
  const { daemon, file } = await router(t, SHIPPED);
  const tab = await Tab.open(t, browser, daemon, 'overview');
  await tab.sees(NOTICE, 'sadrd is turned off.');
  await tab.press('Turn on');
  await tab.apply('Finish and turn on');
  await tab.sees('.sadrd-picture', 'This router');

  await tab.go('settings');
  await tab.field('max_routes').fill('4321');
  await tab.page.locator('#cbi-sadrd-key .cbi-section-create-name').fill('home');
  await tab.press('Add key');
  await tab.sees(FAULT, "needs the option 'value'");
  await tab.press('Generate');
  const secret = await tab.field('value').inputValue();
  t.regex(secret, /^[0-9a-f]{64}$/);
  t.is(await tab.field('value').getAttribute('type'), 'password');
  await tab.press('Generate');
  t.not(await tab.field('value').inputValue(), secret);
  await tab.field('value').fill(secret);
  await tab.saveDialog();
  t.false((await tab.page.content()).includes(secret), 'the table masks it');

  await tab.press('Edit', grid(tab, 'interface'));
  t.is(await tab.field('key').getAttribute('data-choices'), 'home');
  t.is(await tab.field('ifname').getAttribute('data-choices'), 'lan wan');
  await tab.field('key').fill('home');
  await tab.field('rxcost').fill('123');
  await tab.saveDialog();
  await addFilter(tab, 'redistribute', '2001:db8:1:2::/64', 'deny');
  await addFilter(tab, 'redistribute', '2001:db8:1::/48', 'metric 77');
  await daemon.node.ip(...[1, 2].map((net) => `route add 2001:db8:1:${net}::/64 dev lan proto static`));
  const { pid } = daemon.process;
  await tab.apply();

  const lan = await waitFor('the new cost', async () =>
    (await daemon.json<InterfacesReport>('interfaces')).interfaces.find(({ rxcost }) => rxcost === 123),
  );
  t.is(lan.authentication, 'required');
  t.is(daemon.process.pid, pid);
  t.regex(file(), /max_routes '4321'/, 'what was typed on the page outlasts the dialogs');
  t.true(file().includes(`option value '${secret}'`));
  await tab.go('routes');
  await tab.sees('tr', '2001:db8:1:1::/64', '77', 'Announced');
  t.notRegex(await tab.page.innerText('#view'), /2001:db8:1:2::/, 'the first filter came first');

  await tab.go('settings');
  await tab.field('enabled').uncheck();
  await tab.apply();
  await tab.sees(NOTICE, 'sadrd is turned off.');
});

test('the form has every option with its default, and refuses what the daemon would', async (t) => {
  const { daemon, file } = await router(
    t,
    `${SHIPPED}\nconfig key 'home'\n\toption value '00'\nconfig filter\n\toption type 'in'\nconfig pin\n\toption mac '02:00:00:00:00:01'\n\toption uplink 'wan'\n`,
  );
  const tab = await Tab.open(t, browser, daemon, 'settings');
  for (const [type, { options }] of Object.entries(SCHEMA)) {
    if (type !== 'general') await tab.press('Edit', grid(tab, type).locator('tr').first());
    const place = type === 'general' ? grid(tab, type) : tab.page.locator('.modal');
    await place.locator('.cbi-value').first().waitFor();
    const shown = await place
      .locator('.cbi-value')
      .evaluateAll((fields) =>
        fields.map(
          (field) => [field.getAttribute('data-name'), field.querySelector('input')?.placeholder] as const,
        ),
      );
    const names = Object.keys(options).filter((name) => name !== 'ignore');
    t.deepEqual(
      shown.map(([name]) => name),
      type === 'key' ? [...names, '_generate'] : names,
    );
    for (const [name, placeholder] of shown.filter(([, placeholder]) => placeholder)) {
      t.is(placeholder, options[`${name}`].default ?? options[`${name}`].whenAbsent);
    }
    if (type !== 'general') await tab.press('Dismiss');
  }

  await tab.press('Edit', grid(tab, 'uplink'));
  await tab.field('metric').fill('65535');
  await tab.sees(FAULT, 'from 0 to 65534');
  await tab.field('metric').fill('0x10');
  await tab.field('track_ip').fill('example');
  await tab.sees(FAULT, 'IPv4 or IPv6 address');
  await tab.press('Save');
  await tab.sees(`.modal ${FAULT}`, 'IPv4 or IPv6 address', 'example');
  t.deepEqual(tab.rpcd.changes, [], 'the mistyped target holds up the dialog');
  await tab.field('track_ip').fill('192.0.2.9');
  await tab.field('prefix').fill('2001:db8:a::/48');
  await tab.sees(FAULT, 'ifname must name one uplink');
  await tab.field('ifname').fill('wan');
  await tab.saveDialog();
  await tab.sees(grid(tab, 'uplink'), 'wan', '0x10', '2001:db8:a::/48', '192.0.2.9');

  await tab.page.locator('#cbi-sadrd-key .cbi-section-create-name').fill('lan');
  await tab.press('Add key');
  await tab.sees('.modal', 'The name "lan" is taken.');
  await tab.press('Dismiss');

  await tab.press('Edit', grid(tab, 'interface'));
  await tab.field('key').fill('home');
  await tab.saveDialog();
  await tab.press('Delete', grid(tab, 'key'));
  await grid(tab, 'key').locator('tr').waitFor({ state: 'detached' });
  await tab.field('max_routes').fill('4321');
  await tab.press('Save & Apply');
  await tab.sees('.modal', 'sadrd would reject these settings', "names no key section: 'home'");
  await tab.press('Dismiss');
  t.false(JSON.stringify(tab.rpcd.changes).includes('4321'));
  await tab.press('Edit', grid(tab, 'interface'));
  await tab.field('key').fill('');
  await tab.saveDialog();
  await tab.apply();
  t.regex(file(), /max_routes '4321'/, 'nothing that was typed is lost');
});

test('no uplink is put on the LAN, and settings that would stop the next start say so', async (t) => {
  const { daemon, file } = await router(t, ENABLED);
  await daemon.start();
  const tab = await Tab.open(t, browser, daemon, 'settings');
  await tab.press('Edit', grid(tab, 'uplink'));
  t.is(await tab.field('ifname').getAttribute('data-choices'), '* wan');
  await tab.field('ifname').fill('lan');
  await tab.sees(FAULT, '"Uplink" in uplink', 'cannot be both an uplink and a LAN');
  await tab.press('Dismiss');
  await tab.press('Add uplink');
  await tab.field('ifname').fill('wan');
  await tab.saveDialog();
  // This fault is reported in the new section, which comes later in the file.
  await tab.press('Edit', grid(tab, 'uplink').locator('tr').first());
  await tab.field('ifname').fill('wan');
  await tab.sees(FAULT, 'the same as in another uplink section');
  await tab.press('Dismiss');

  await grid(tab, 'uplink').locator('tr', { hasText: 'wan' }).locator('select').selectOption('backup');
  await tab.press('Add pin');
  t.is(
    await tab.field('mac').getAttribute('title'),
    '<img>laptop (02:00:00:00:00:0b), 192.0.2.10 (02:00:00:00:00:0a)',
  );
  await tab.field('mac').fill('02:00:00:00:00:0b');
  await tab.field('uplink').fill('wan');
  await tab.saveDialog();
  await tab.sees(grid(tab, 'pin'), '<img>laptop', 'wan');
  await grid(tab, 'uplink').locator('tr', { hasText: 'wan' }).locator('select').selectOption('off');
  await tab.apply();
  t.regex(file(), /ifname 'wan'\n\toption backup '1'\n\toption ipv4 '0'\n\toption ipv6 '0'\n/);
  t.notRegex(file(), /ignore/, 'an ignored section would leave the uplink to *');

  daemon.writeConfig(`${file()}config uplink\n\toption ifname 'lan'\n`);
  await tab.go('settings');
  await tab.sees(NOTICE, 'With these settings, sadrd will not start.', '"Uplink" in uplink');
});

test("saving leaves a hand-written file's meaning as it is", async (t) => {
  const { daemon, file } = await router(
    t,
    `config general
	option enabled '1'
	option skip_kernel_setup 'yes'
	option log_level 'Debug'
	option ubus_bindings 'true'
config interface
	option unicast 'true'
config interface
	option ifname 'lan'
	option unicast 'off'
	option wired 'true'
`,
  );
  const check = () =>
    daemon.node.run([process.execPath, 'dist/sadrd.cjs', 'check', '--config', daemon.configFile]);
  const before = await check();
  const tab = await Tab.open(t, browser, daemon, 'settings');
  t.true(await tab.field('skip_kernel_setup').isChecked());
  await tab.press('Edit', grid(tab, 'interface').locator('tr', { hasText: 'lan' }));
  await tab.sees('.modal [data-name=unicast] select', 'default (yes)');
  t.is(await tab.field('unicast').inputValue(), '0');
  await tab.saveDialog();
  await tab.apply();
  t.is(await check(), before);
  t.regex(file(), /option enabled '1'/);
  await tab.sees(NOTICE, 'in force, with warnings', 'ubus_bindings');
});

test('a rejected reload and a failed start say why, as text, and can be mended', async (t) => {
  const { daemon } = await router(t, ENABLED);
  await daemon.start();
  const included = daemon.node.write('<img>.conf', '<img>\n');
  const tab = await Tab.open(t, browser, daemon, 'settings');
  await tab.field('conf_file').fill(included);
  await tab.apply();
  await tab.sees(NOTICE, 'sadrd rejected the new settings.', `${included}:1:`, 'still in force');
  t.is(await tab.page.locator('img').count(), 0);
  await tab.go('overview');
  await tab.sees(NOTICE, 'reload was refused', `${included}:1:`, 'What to do:');

  await daemon.stop();
  daemon.writeConfig(
    `${ENABLED}config interface\n\tlist key '<img>'\n\toption rxcots '<img>'\n\toption type '<img>'\n`,
  );
  await daemon.launch().exited;
  await tab.sees(NOTICE, 'sadrd could not start.', "did you mean 'rxcost'?");
  await tab.go('settings');
  await tab.press('Edit', grid(tab, 'interface').locator('tr').first());
  t.is(await tab.field('key').getAttribute('placeholder'), '<img>');
  t.is(await tab.page.locator('img').count(), 0);
  await tab.press('Dismiss');
  await tab.press('Edit', grid(tab, 'interface').locator('tr').last());
  await tab.sees(FAULT, "unknown option 'rxcots'");
  await tab.sees(FAULT, "not '<img>'");
  t.is(await tab.page.locator('img').count(), 0);
  await tab.field('rxcots').fill('');
  await tab.field('key').fill('');
  await tab.field('type').selectOption('');
  await tab.saveDialog();
  await tab.apply();
  await tab.go('overview');
  await tab.sees('.sadrd-picture', 'This router');
});

test('a read-only user sees everything and can change nothing', async (t) => {
  const { daemon } = await router(t, `${SHIPPED}\nconfig key 'home'\n\toption vlaue '00'\n`);
  const tab = await Tab.open(t, browser, daemon, 'overview', { ...ADMINISTRATOR, write: [] });
  await tab.sees(NOTICE, 'sadrd is turned off.', 'An administrator can turn it on.');
  t.is(await tab.page.getByRole('button').count(), 0);
  await tab.go('settings');
  await tab.press('Edit', grid(tab, 'key'));
  t.is(await tab.field('vlaue').getAttribute('type'), 'password', 'a misspelt secret is masked too');
  const usable = await tab.page.locator(':is(button, input:visible, select):enabled').allInnerTexts();
  t.deepEqual(new Set(usable.filter(Boolean).sort()), new Set(['Dismiss', 'Edit']));
  t.is(await tab.page.locator('.cbi-value :enabled').filter({ visible: true }).count(), 0);
  t.deepEqual(tab.rpcd.changes, []);
});

test('the status pages need no access to the settings, and so none to the keys', async (t) => {
  const { daemon } = await router(t, ENABLED);
  await daemon.start();
  const tab = await Tab.open(t, browser, daemon, 'overview', { read: ['luci-app-sadrd'], write: [] });
  await tab.sees('.sadrd-picture', 'This router');
  await tab.go('neighbours');
  await tab.sees('tr', 'lan', 'Speaking Babel');
  await tab.go('routes');
  await tab.sees('section', 'Routing table');
});

test('turning it on does not apply other saved changes unseen', async (t) => {
  const { daemon, file } = await router(t, SHIPPED);
  const tab = await Tab.open(t, browser, daemon, 'overview');
  tab.rpcd.changes.push(['delete', { config: 'sadrd', section: 'lan' }]);
  await tab.press('Turn on');
  await tab.press('Finish and turn on');
  await tab.sees('.modal', 'Changes');
  t.is(file(), SHIPPED);
});
