import test from 'ava';
import { StandInUbus } from '../homenet/stand-in-ubus.ts';
import { Endpoint } from '../household/endpoint.ts';
import { household, MODEM, type Household } from '../household/household.ts';
import { Lab, PATH, startSadrd, waitFor, type Node } from '../lib/index.ts';
import { problemCodes, SERVER, table, uplink, waitForIsp, waitForMarks, waitForProblem } from './support.ts';

const [A4, A6, B4, B6] = ['203.0.113.53', '2001:db8:a:ffff::53', '203.0.113.54', '2001:db8:b:ffff::53'];
const ANSWER = SERVER[4];
/** A resolver library asks again after 5 s. */
const ONE_TRY = 4000;
let lookups = 0;

async function dnsmasq(node: Node, ...options: string[]) {
  const server = node.spawn([
    'dnsmasq',
    '--no-daemon',
    '--conf-file=/dev/null',
    '--no-hosts',
    '--cache-size=0',
    ...options,
  ]);
  await server.waitForOutput(/started/);
  return server;
}

const ispResolver = (node: Node) => dnsmasq(node, '--no-resolv', `--address=/#/${ANSWER}`);

/** Each ISP's resolvers answer only its own line. `only` silences the rest. */
function admit({ internet }: Household, only = '') {
  return internet.nft(`table inet resolvers
    flush table inet resolvers
    table inet resolvers { chain input { type filter hook input priority 0;
      iifname != "to-isp-a" ip daddr ${A4} drop; iifname != "to-isp-a" ip6 daddr ${A6} drop;
      iifname != "to-isp-b" ip daddr ${B4} drop; iifname != "to-isp-b" ip6 daddr ${B6} drop;
      ${only && `${only} accept; udp dport 53 drop;`} }; }`);
}

async function addResolvers(home: Household) {
  await home.internet.address('lo', A4, A6, B4, B6);
  await Promise.all([admit(home), ispResolver(home.internet)]);
}

const resolvConf = (router: Node, ...servers: string[]) =>
  `--resolv-file=${router.write('resolv/resolv.conf', servers.map((server) => `nameserver ${server}\n`).join(''))}`;
const dns = (...servers: string[]) => servers.map((server) => `\tlist dns '${server}'\n`).join('');
const lookUp = (from: Endpoint, server = '192.0.2.1', timeout = ONE_TRY) =>
  from.call('resolve', `name${++lookups}.example`, server, timeout);

test('one router: the first lookup after each switch is answered, whichever resolver dnsmasq was using', async (t) => {
  const home = await household(await Lab.create(t));
  const { a, b, inside, first } = home;
  const router = new Endpoint(first);
  await addResolvers(home);
  const [daemon] = await home.start([uplink('wan') + dns(A4, A6) + uplink('wanb') + dns(B4, B6)]);
  await waitForMarks(home.routers);
  await waitFor('no problem', async () => (await problemCodes(daemon)).length === 0);
  for (const from of [inside, router])
    t.deepEqual([await lookUp(from, A4), await lookUp(from, B4)], [ANSWER, ANSWER]);

  const cases = [
    [a, `ip6 daddr ${A6}`, A4, A6],
    [b, `ip daddr ${B4}`, B4, B6],
  ] as const;
  for (const [isp, favourite, resolver4, resolver6] of cases) {
    // dnsmasq keeps to the server that answered first.
    const server = await dnsmasq(first, resolvConf(first, A4, B4, B6, A6));
    await admit(home, favourite);
    t.is(await lookUp(inside), ANSWER);
    await Promise.all([admit(home), isp.goSilent()]);
    // Each family has its own probes, so either may switch first.
    await waitFor('the IPv4 stand-in', async () => (await lookUp(router, resolver4, 200)) === ANSWER);
    await waitFor('the IPv6 refusal', async () => (await lookUp(router, resolver6, 200)) === 'EREFUSED');
    t.is(await lookUp(inside), ANSWER, favourite);
    t.deepEqual([await lookUp(inside, A4), await lookUp(inside, B4)], [ANSWER, ANSWER]);
    await isp.recover();
    await waitFor('the failback', async () => !/dnat ip to/.test(await table(first)));
    await waitFor(`an answer from ${A6}`, async () => (await lookUp(router, A6, 200)) === ANSWER);
    t.is(await lookUp(router, B6), 'EREFUSED', "the router's own source is A's, which B's resolver ignores");
    t.is(await lookUp(inside), ANSWER);
    await server.stop();
  }

  await daemon.reload(home.configOf(uplink('wan') + dns(A4) + uplink('wanb')));
  t.regex(
    (await waitForProblem(daemon, 'dns-at-risk')).message,
    /while wan is down.*no other uplink names one/,
  );
  t.is(await home.foreignPackets(), 0);
});

test('two modems that are both the resolver at one address: queries go to the one that works', async (t) => {
  const home = await household(await Lab.create(t), { sameModems: true });
  const { a, b, inside, first } = home;
  await addResolvers(home);
  await Promise.all([
    dnsmasq(a.node, resolvConf(a.node, A4)),
    dnsmasq(b.node, resolvConf(b.node, B4)),
    dnsmasq(first, resolvConf(first, MODEM.gateway)),
    home.start([uplink('wan') + dns(MODEM.gateway) + uplink('wanb') + dns(MODEM.gateway)]),
  ]);
  await waitForMarks(home.routers);
  for (const [dead, alive] of [
    [a, b],
    [b, a],
  ]) {
    await Promise.all([dead.goSilent(), alive.recover()]);
    await waitForIsp(inside, alive);
    await waitFor('an answer for a host', async () => (await lookUp(inside, MODEM.gateway, 200)) === ANSWER);
    t.is(await lookUp(inside), ANSWER);
  }
});

test("two routers: the first asks the second, also when netifd takes its ISP's resolvers away", async (t) => {
  const home = await household(await Lab.create(t), { routers: 2 });
  const { a, b, inside, first, second } = home;
  const router = new Endpoint(first);
  await addResolvers(home);
  const wan = { interface: 'wan', proto: 'dhcp', device: 'wan' };
  const ubus = new StandInUbus(first.path('ubus'), {
    interface: [
      { ...wan, up: true, 'dns-server': [A4, A6], 'ipv6-prefix': [{ address: `${a.stem}00::`, mask: 56 }] },
    ],
  });
  const [daemon] = await Promise.all([
    startSadrd(first, { config: home.configOf(uplink('wan')), env: { PATH: `${ubus.folder}:${PATH}` } }),
    startSadrd(second, { config: home.configOf(uplink('wan') + dns(B4)) }),
    dnsmasq(first, resolvConf(first, A4, A6)),
  ]);
  t.regex((await waitForProblem(daemon, 'dns-at-risk')).message, /does not answer DNS at 192\.0\.2\.2/);
  await dnsmasq(second, resolvConf(second, B4));
  await waitFor('the end of the warning', async () => !(await problemCodes(daemon)).includes('dns-at-risk'));
  t.is(await lookUp(inside), ANSWER);

  await a.goSilent();
  await waitFor('the stand-in', async () => (await lookUp(router, A4, 200)) === ANSWER);
  t.deepEqual([await lookUp(inside), await lookUp(inside, A4)], [ANSWER, ANSWER]);

  ubus.setDump({ interface: [{ ...wan, up: false }] });
  resolvConf(first);
  await a.access.b.down();
  await waitFor(
    'dnsmasq to have no resolver',
    async () => (await lookUp(router, '127.0.0.1', 200)) === 'EREFUSED',
  );
  await waitFor(
    'an answer from the second router',
    async () => (await lookUp(inside, '192.0.2.1', 200)) === ANSWER,
  );
  await waitForIsp(inside, b);
  t.is(await home.foreignPackets(), 0);
});
