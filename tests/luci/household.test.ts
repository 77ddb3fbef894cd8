import test from 'ava';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { HistoryReport } from '../../src/report/history.ts';
import { Lab, ROOT, Sadrd, startSadrd, waitFor } from '../lab/lib/index.ts';
import { ADMINISTRATOR, launchBrowser, Tab } from './browser.ts';
import { BABEL, connectIsp, INTERNET, INTERNET4 } from './home.ts';

const browser = await launchBrowser();
test.after.always(() => browser.close());

const SHIPPED = readFileSync(join(ROOT, 'openwrt-feed/sadrd/files/etc/config/sadrd'), 'utf8');
const SUMMARY = '.sadrd-notice';
const CARD = '.sadrd-card';

test('the guide names the ISPs, tests targets only once the user agrees, and cures DHCPv6', async (t) => {
  const lab = await Lab.create(t);
  const [here, host] = await lab.nodes('here', 'host');
  await lab.link(here, host, { names: ['lan', 'eth0'] });
  await (await connectIsp(lab, here, 'a')).addIpv4(10);
  await (await connectIsp(lab, here, 'b', 'wanb')).addIpv4(20);
  const daemon = new Sadrd(here, {
    config: SHIPPED.replace("ifname '*'", "ifname '*'\n\toption metric '7'"),
  });
  const file = () => readFileSync(daemon.configFile, 'utf8');
  const tab = await Tab.open(t, browser, daemon, 'overview', { ...ADMINISTRATOR, dhcp: true });
  const { page, rpcd } = tab;
  rpcd.interfaces = ['wan', 'wanb'].map((name) => ({ interface: name, device: name, 'ipv6-prefix': [{}] }));

  await tab.press('Turn on');
  await tab.sees('.modal', 'Is one of them a backup?', 'wan', 'wanb', 'Nothing is sent', 'DHCPv6');
  const targets = page.getByLabel('Health targets');
  t.regex(await targets.inputValue(), /^[\d.]+\n[\d.]+\n\S+:\S+\n\S+:\S+$/, 'two of each family are offered');
  t.true(await page.getByRole('button', { name: 'Test' }).isDisabled());
  await page.getByLabel('Name of wan', { exact: true }).fill('Fibre');
  await page.getByLabel('Name of wanb').fill('Mobile');
  await page.getByLabel('Role of wanb').selectOption('backup');
  await page.getByLabel('Probe these addresses').check();
  t.true(await page.getByRole('button', { name: 'Finish and turn on' }).isDisabled());
  t.deepEqual(rpcd.probed, []);
  await targets.fill('192.0.2.2544');
  await tab.press('Test');
  await tab.sees('.modal', 'The test failed.', "'192.0.2.2544' is not an IPv4 or IPv6 address");
  await targets.fill(`${INTERNET4} 192.0.2.253 ${INTERNET}`);
  await tab.press('Test');
  await tab.sees('.modal', INTERNET4, /\d ms/, /\d ms/, '192.0.2.253', 'No answer', 'so it is left out');
  await tab.apply('Finish and turn on');

  await tab.sees(SUMMARY, 'All is well: 2 ISPs are working.');
  await tab.sees(
    CARD,
    'Fibre',
    'wan ·',
    'Working',
    /for \d+ second/,
    'IPv4',
    /\d ms, 0% lost/,
    'Traffic',
    'bit/s',
  );
  await tab.sees(CARD, 'Mobile', 'Standing by');
  t.is(await page.getByLabel('Role of Mobile').inputValue(), 'backup');
  t.regex(file(), /'\*'\n\toption metric '7'\n(\tlist track_ip '(192.0.2.254|2001:db8:ffff::1)'\n){2}config/);
  t.regex(file(), /ifname 'wanb'\n\toption metric '7'\n\toption backup '1'\n\toption label 'Mobile'\n/);
  t.like(rpcd.dhcp[0], { dhcpv6_na: '0', ra_flags: ['other-config'] });

  // Without SLAAC, the overview's cure must not leave the hosts with no address.
  Object.assign(rpcd.dhcp[0], { dhcpv6_na: '1', ra_slaac: '0' });
  const problem = { code: 'dhcpv6-addresses', severity: 'warning', subject: 'lan', message: '', advice: '' };
  rpcd.tamper = (reply) => ({ ...(reply as object), problems: [problem] });
  await tab.apply('Stop giving out DHCPv6 addresses');
  t.like(rpcd.dhcp[0], { dhcpv6_na: '0', ra_slaac: '1' });
  rpcd.tamper = (reply) => reply;

  await Promise.all([page.waitForEvent('load'), page.getByLabel('Role of Mobile').selectOption('off')]);
  await tab.sees(CARD, 'Mobile', 'Off', 'IPv4', 'Off');
  await tab.sees(SUMMARY, 'All is well: 1 ISP is working.');
});

test('without agreement nothing is probed, and the pages say so until each family is', async (t) => {
  const lab = await Lab.create(t);
  const [here, host] = await lab.nodes('here', 'host');
  await lab.link(here, host, { names: ['lan', 'eth0'] });
  await (await connectIsp(lab, here, 'a')).addIpv4(10);
  const daemon = new Sadrd(here, { config: SHIPPED });
  const tab = await Tab.open(t, browser, daemon, 'overview');
  await tab.press('Turn on');
  await tab.apply('Finish and turn on');
  await tab.sees(SUMMARY, 'No problem is known, but wan is not checked.', 'Set up health checks');
  await tab.sees(CARD, 'wan', 'Not checked');
  t.deepEqual(tab.rpcd.probed, []);
  t.notRegex(readFileSync(daemon.configFile, 'utf8'), /track_ip|ifname 'wan'/);
  await tab.goToFrontPage();
  await tab.sees('#view', 'Home Routing', 'wan is not checked', 'IPv4: Not checked');

  const own = `config uplink\n\toption ifname 'wan'\n\tlist track_ip '${INTERNET4}'\n`;
  await daemon.reload(readFileSync(daemon.configFile, 'utf8') + own);
  await tab.go('overview');
  await tab.sees(SUMMARY, 'wan (IPv6) is not checked');
  await tab.press('Set up health checks');
  await tab.page.getByLabel('Health targets').fill(INTERNET);
  await tab.page.getByLabel('Probe these addresses').check();
  await tab.press('Test');
  await tab.apply('Apply');
  await tab.sees(SUMMARY, 'All is well: 1 ISP is working.');
});

test('the whole home is shown by name, with its outages, and what has gone until it is dismissed', async (t) => {
  const lab = await Lab.create(t);
  const [here, there] = await lab.nodes('here', 'there');
  await lab.link(here, there);
  await there.address('to-here', '192.0.2.2/25');
  const [a, b] = await Promise.all([connectIsp(lab, here, 'a'), connectIsp(lab, there, 'b')]);
  await Promise.all([a.addIpv4(0), b.addIpv4(0)]);
  const more = (label: string, name: string) =>
    `\tlist track_ip '${INTERNET4}'\n\toption label '${label}'\nconfig general\n\toption name '${name}'\n`;
  const [daemon, attic] = await Promise.all([
    startSadrd(here, { config: a.config + more('Fibre', 'hall') }),
    startSadrd(there, { config: b.config + more('<b>Mobile', '<i>attic') }),
  ]);
  const tab = await Tab.open(t, browser, daemon, 'overview');
  await tab.sees(SUMMARY, 'All is well: 2 ISPs are working');
  await tab.sees(CARD, '<b>Mobile', '<i>attic', 'Working', 'Role', 'Main', '2001:db8:b::/48');
  await tab.sees('.sadrd-events li', '2001:db8:b::/48 is reached through router <i>attic');
  await tab.sees('.sadrd-picture', 'hall', '<i>attic', '<b>Mobile on <i>attic');
  const href = await tab.page.getByRole('link', { name: '<i>attic' }).first().getAttribute('href');
  t.is(href, 'http://192.0.2.2/cgi-bin/luci/admin/network/sadrd/overview');

  await b.link.drop({ match: 'meta protocol ip' });
  await tab.sees(SUMMARY, '1 of 2 ISPs is partly down', '<b>Mobile on router <i>attic: IPv4 is down');
  await b.link.heal();
  await tab.sees(SUMMARY, 'All is well');
  await a.link.drop();
  await tab.sees('.sadrd-outages', /Fibre has been down since \d\d:\d\d/, '<b>Mobile', 'carries the home');
  await tab.sees(SUMMARY, 'Uplink Fibre (wan) IPv4', 'choose other addresses for "Health targets"');
  await a.link.heal();
  await tab.sees('.sadrd-outages', /Fibre was down from \d\d:\d\d to /, 'second', 'carried the home');

  await attic.stop();
  await tab.sees(SUMMARY, '1 of 2 ISPs is down', 'Router <i>attic is not heard from');
  await tab.sees(CARD, '<b>Mobile', 'Down', 'its router is not heard from');
  await tab.press('Dismiss', tab.page.getByRole('region', { name: 'Other routers' }));
  await tab.sees(SUMMARY, 'All is well: 1 ISP is working');
  await waitFor('one card', async () => (await tab.page.locator(CARD).count()) === 1);
  await tab.go('history');
  await tab.sees('.sadrd-timeline', 'Fibre', 'IPv4', /\d%/, 'watched');
  await tab.sees('.sadrd-outages li', '<b>Mobile on <i>attic (IPv4) was down', 'Fibre carried the home');
  t.is(await tab.page.locator('#view :is(b, i)').count(), 0);
});

test('last night is told in one sentence, with a timeline and a plot', async (t) => {
  const lab = await Lab.create(t);
  const [here] = await lab.nodes('here');
  const daemon = await startSadrd(here, {
    config: (await connectIsp(lab, here, 'a')).config.replace(BABEL, ''),
  });
  const tab = await Tab.open(t, browser, daemon, 'overview');
  const at = (time: string) => new Date(`2030-05-06T${time}`).getTime() / 1000;
  const [start, end, now] = [at('02:14'), at('03:40'), at('08:00')];
  const fibre = { uplink: 'wan', label: 'Fibre' };
  const periods = [
    { state: 'up', start: now - 86_400, end: start },
    { state: 'down', start, end },
    { state: 'up', start: end, end: null },
  ] as const;
  const samples = [
    { start: now - 1200, rtt: 11.2, loss: 0 },
    { start: now - 600, rtt: 40, loss: 2.5 },
  ];
  const night: HistoryReport = {
    now,
    kept: true,
    outages: ([6, 4] as const).map((family) => ({
      ...fibre,
      family,
      start,
      end,
      reason: `no answer from ${INTERNET}`,
      carriedBy: ['Mobile'],
      uncarriedFor: 3,
    })),
    lines: ([4, 6] as const).map((family) => ({
      ...fibre,
      family,
      availability: 99.999,
      watchedFor: 86_400,
      periods,
      samples,
    })),
  };
  tab.rpcd.tamper = (reply) => ('outages' in (reply as object) ? { running: true, ...night } : reply);
  const SENTENCE = 'Fibre was down from 02:14 to 03:40, 86 minutes; Mobile carried the home.';
  await tab.go('overview');
  await tab.sees('.sadrd-outages', SENTENCE);
  await tab.sees(CARD, 'for 4 hours', 'round trip up to 40 ms', 'loss up to 3%');
  await tab.go('history');
  await tab.sees('section', '1–1 of 1', SENTENCE);
  await tab.sees('.sadrd-timeline', 'Fibre', 'IPv6', '99.99%');
  const outage = tab.page.locator('.sadrd-bar .sadrd-span-down').first();
  t.deepEqual([await outage.getAttribute('x'), await outage.getAttribute('width')], ['759.7', '59.7']);
  for (const each of night.outages) Object.assign(each, { uncarriedFor: 1200 });
  await tab.sees('.sadrd-outages', 'Mobile carried the home, but for 20 minutes no ISP did.');
});
