import test from 'ava';
import { birdConfig, Lab, startBird, startSadrd, waitFor } from '../lab/lib/index.ts';
import { launchBrowser, Tab } from './browser.ts';
import { BABEL, connectIsp, INTERNET } from './home.ts';

const browser = await launchBrowser();
test.after.always(() => browser.close());

/** As with babeld, only its routes tell of this router. */
const UNDESCRIBED = `${BABEL}\toption describe '0'\n`;
const SUMMARY = '.sadrd-notice';

test('an uplink fails, here or on another router, and the overview shows it', async (t) => {
  const lab = await Lab.create(t);
  const [here, there] = await lab.nodes('here', 'there');
  const between = await lab.link(here, there);
  const [a, b] = await Promise.all([connectIsp(lab, here, 'a'), connectIsp(lab, there, 'b')]);
  const [daemon] = await Promise.all([
    startSadrd(here, a),
    startSadrd(there, { config: b.config.replace(BABEL, UNDESCRIBED) }),
  ]);
  const tab = await Tab.open(t, browser, daemon, 'overview');
  const wires = (style: string, count: number) =>
    waitFor(
      `${count} ${style} wires`,
      async () => (await tab.page.locator(`.sadrd-picture .sadrd-${style}`).count()) === count,
    );

  await tab.sees(SUMMARY, 'No problem is known, but 2001:db8:b::/48 is not checked.');
  await tab.sees('.sadrd-card', 'wan', 'on this router', 'Working', /for \d+ second/, '2001:db8:a::/48');
  await tab.sees(
    '.sadrd-card',
    "Another router's ISP",
    'Not checked',
    '2001:db8:b::/48',
    between.b.linkLocal,
  );
  const way = ['This router', 'from 2001:db8:a::/48', between.b.linkLocal, 'from 2001:db8:b::/48'];
  await tab.sees('.sadrd-picture', ...way);
  await wires('busy', 3);

  await a.link.drop();
  await tab.sees(SUMMARY, '1 of 2 ISPs is down', 'Uplink wan', 'What to do:', '"Health targets"');
  await tab.sees('.sadrd-card', 'wan', 'Down', '2001:db8:a::/48');
  await tab.sees('.sadrd-isp', 'from 2001:db8:a::/48', 'Down');
  await tab.sees('.sadrd-events li', /\d\d:\d\d:\d\d/, 'Warning', 'uplink wan', 'no answer');
  await wires('broken', 1);

  await b.link.drop();
  await tab.sees(
    SUMMARY,
    'No ISP is working.',
    '2001:db8:b::/48',
    'What to do: Open this page on the router',
  );
  await tab.sees('.sadrd-card', "Another router's ISP", 'Down', '2001:db8:b::/48');

  await Promise.all([a.link.heal(), b.link.heal()]);
  await tab.sees(SUMMARY, 'No problem is known');

  await a.link.cut();
  await tab.sees(SUMMARY, '1 of 2 ISPs is down', 'no carrier', 'What to do: Check the cable');
  await tab.sees('.sadrd-card', 'wan', 'Down', '2001:db8:a::/48', 'no carrier');
  await a.link.restore();
  await a.delegate();
  await tab.sees(SUMMARY, 'No problem is known');

  await tab.go('routes');
  await tab.sees('tr', '::/0', '2001:db8:a::/48', 'This router', 'Announced');
  await tab.sees('tr', '::/0', '2001:db8:b::/48', between.b.linkLocal, 'In use');
  const explain = async (destination: string, from: string) => {
    await tab.page.getByLabel('To address').fill(destination);
    await tab.page.getByLabel('From address').fill(from);
    await tab.press('Explain');
  };
  await explain(INTERNET, '2001:db8:b::7');
  await tab.sees(SUMMARY, `It leaves by to-there, to ${between.b.linkLocal}.`, 'The kernel agrees');
  await explain(INTERNET, '2001:db8:a::7');
  await tab.sees(SUMMARY, 'It leaves by wan', 'The kernel agrees');
  await explain(INTERNET, '');
  await tab.sees(SUMMARY, 'It leaves by wan', 'take the source');
  await explain(INTERNET, '2001:db8:c::7');
  await tab.sees(SUMMARY, /No route takes this packet|It is stopped by/);
  await explain('2001:db8:a::1', '');
  await tab.sees(SUMMARY, 'This router receives it.');
  await explain('$(reboot) <b>', '');
  await tab.sees(SUMMARY, 'That cannot be explained.', 'address');

  await daemon.kill();
  await tab.sees(SUMMARY, 'sadrd is turned on, but is not running.', 'start it again.');
  t.notRegex(await tab.page.innerText('#view'), /2001:db8/, 'nothing stale is left on view');
  await daemon.start();
  await tab.sees('tr', '::/0', '2001:db8:b::/48', 'In use');
});

test('a one-way neighbour and a key mismatch say what to do, and one address shows on each of its links', async (t) => {
  const lab = await Lab.create(t);
  const [here, ...peers] = await lab.nodes('here', 'good', 'deaf', 'keyed');
  const links = await Promise.all(peers.map((peer) => lab.link(here, peer)));
  for (const peer of peers) await peer.ip('address flush dev to-here', 'address add fe80::1/64 dev to-here');
  await links[1].b.dropIncoming({ match: 'udp dport 6696' });
  const keyed = (value: string) => `${BABEL}
config interface
	option ifname '${value === '01' ? 'to-keyed' : 'to-here'}'
	list key 'home'
config key 'home'
	option value '${value.repeat(32)}'
`;
  const configs = [keyed('01'), BABEL, BABEL, keyed('02')];
  const [daemon] = await Promise.all(
    [here, ...peers].map((node, at) => startSadrd(node, { config: configs[at] })),
  );
  const tab = await Tab.open(t, browser, daemon, 'overview');

  await tab.sees(SUMMARY, '2 things need your attention.');
  await tab.sees('li', 'fe80::1 on to-deaf', 'it does not hear us', 'What to do:', 'UDP port 6696');
  await tab.sees('li', 'fe80::1 on to-keyed', 'What to do:', 'the same key');
  await tab.sees('.sadrd-neighbour', 'fe80::1', 'to-good', /Excellent|Good/);
  await tab.sees('.sadrd-neighbour', 'fe80::1', 'to-deaf', 'One-way');
  await tab.sees('.sadrd-neighbour', 'fe80::1', 'to-keyed', 'Key mismatch');

  await tab.go('neighbours');
  await tab.sees('tr', 'fe80::1', 'to-good', /Excellent|Good/, 'Hellos', '96');
  await tab.sees('tr', 'fe80::1', 'to-deaf', 'One-way', 'it does not hear us', '∞');
  await tab.sees('section', 'Rejected routers', 'the same key', 'to-keyed', 'Key mismatch');
  await tab.sees('tr', 'to-keyed', 'Speaking Babel', 'required');
  await links[0].a.dropIncoming({ match: 'udp dport 6696', percent: 40 });
  await tab.sees('tr', 'to-good', /Fair|Poor/);
  await tab.page.getByLabel('Search').fill('DEAF');
  await tab.sees('section', 'Neighbouring routers', '1–1 of 1', 'to-deaf');
});

test('10,000 routes are paged and searched, with the reason where one is not selected', async (t) => {
  const lab = await Lab.create(t);
  const [here, big, small] = await lab.nodes('here', 'big', 'small');
  await Promise.all([lab.link(here, big), lab.link(here, small)]);
  const route = (index: number) => `2001:db8:1:${index.toString(16)}::/64 from 2001:db8:a::/48`;
  const filter = "config filter\n\toption type 'in'\n\toption if 'to-small'\n\toption action 'metric 500'\n";
  const daemon = await startSadrd(here, {
    config: `${BABEL}${filter}config filter\n\toption type 'out'\n\toption action 'deny'\n`,
  });
  const announce = Array.from({ length: 10_000 }, (_, index) => route(index + 1));
  await startBird(big, birdConfig({ options: 'hello interval 1 s;', announce }));
  await startBird(small, birdConfig({ options: 'hello interval 1 s;', announce: [route(0x1234)] }));
  const tab = await Tab.open(t, browser, daemon, 'routes');
  const RANGE = '.sadrd-range';

  await tab.sees(RANGE, '1–50 of 10001');
  t.is(await tab.page.locator('tr:has(td)').count(), 50);
  await tab.press('Next page');
  await tab.sees('section', '51–100 of 10001', '2001:db8:1:33::/64');
  await tab.press('Last page');
  await tab.sees('section', '10001–10001 of 10001', '2001:db8:1:2710::/64');
  t.true(await tab.page.getByRole('button', { name: 'Next page' }).isDisabled());

  await tab.page.getByLabel('Search').fill('1:1234::');
  await tab.sees('section', '1–2 of 2', 'to-big', 'In use', 'to-small');
  await tab.sees('tr', 'to-small', 'Backup', 'the route in use has a metric at least as small');
  await tab.page.getByLabel('Only routes in use').check();
  await tab.sees(RANGE, '1–1 of 1');
  await tab.page.getByLabel('Search').fill('no such text');
  await tab.sees('tr', 'No route matches.');

  // The table shrinks from under the last page.
  await tab.page.getByLabel('Search').fill('');
  await tab.sees(RANGE, '1–50 of 10000');
  await tab.press('Last page');
  await tab.sees(RANGE, '9951–10000');
  await daemon.reload(BABEL.replace('to-*', 'to-small'));
  await tab.sees('section', '1–1 of 1', 'to-small', 'In use');
});

test('markup from the network is shown as text', async (t) => {
  const lab = await Lab.create(t);
  const [here, there] = await lab.nodes('here', 'there');
  await lab.link(here, there, { names: ['to-<img>', 'to-here'] });
  const [a, b] = await Promise.all([connectIsp(lab, here, 'a'), connectIsp(lab, there, 'b')]);
  const config = `${a.config}config lan\n\toption ifname '<img>'\n`;
  const [daemon] = await Promise.all([
    startSadrd(here, { config }),
    startSadrd(there, { config: `${b.config}\toption label '<img>'\n` }),
  ]);
  const tab = await Tab.open(t, browser, daemon, 'overview');
  await tab.sees('.sadrd-neighbour', 'to-<img>');

  // Few fields can really hold markup, so it is added to every text but those that the pages compare.
  const MARKUP = '"><img src=x>%s';
  const compared =
    /^(state|type|health|level|severity|failure|origin|code|authentication|condition|role|standing|name|isp|uplink|routerId|ipv4|ipv6)$/;
  tab.rpcd.tamper = (reply) =>
    JSON.parse(JSON.stringify(reply), (key, value) =>
      typeof value === 'string' && !compared.test(key) ? value + MARKUP : value,
    );
  const showsOnlyText = async (...places: string[]) => {
    for (const place of places) await tab.sees(place, MARKUP);
    t.is(await tab.page.locator('img').count(), 0);
  };
  await showsOnlyText(SUMMARY, '.sadrd-card', '.sadrd-neighbour', '.sadrd-isp', 'td', '.sadrd-events');
  await tab.go('neighbours');
  await showsOnlyText('td');
  await tab.go('routes');
  await tab.page.getByLabel('To address').fill(INTERNET);
  await tab.page.getByLabel('From address').fill('2001:db8:b::7');
  await tab.press('Explain');
  await showsOnlyText(SUMMARY, 'td');
  tab.rpcd.tamper = () => ({ running: true, error: MARKUP });
  await tab.go('overview');
  await showsOnlyText(SUMMARY);
});
