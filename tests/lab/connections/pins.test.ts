import test from 'ava';
import type { ExplainReport } from '../../../src/report/routes.ts';
import { waitForWithdrawn } from '../homenet/common.ts';
import { Endpoint } from '../household/endpoint.ts';
import { HOST, hostAddress6, household, SITES, type Household } from '../household/household.ts';
import { Lab, waitFor } from '../lib/index.ts';
import {
  openFlows,
  RESET,
  SERVER,
  thrice,
  uplink,
  waitForIsp,
  waitForMarks,
  waitForProblem,
} from './support.ts';

const REFUSED = 'ECONNREFUSED';
/** More addresses of the host. */
const [SECOND, THIRD] = ['192.0.2.12', '192.0.2.20'];

function pin(match: string, name: string, strict = false) {
  return `config pin\n\tlist ${match}\n\toption uplink '${name}'\n\toption strict '${Number(strict)}'\n`;
}

/** A network behind the first router, with a server. */
async function addCellar(lab: Lab, { first }: Household) {
  const cellar = await lab.node('cellar');
  await lab.link(first, cellar, { addresses: ['192.0.2.65/26', '192.0.2.66/26'] });
  await cellar.ip('route add default via 192.0.2.65');
  await new Endpoint(cellar).serve();
  return '192.0.2.66';
}

test('pinned hosts keep to their uplink, fall back or do not, and still reach the home', async (t) => {
  const lab = await Lab.create(t);
  const home = await household(lab);
  const { a, b, inside, outside } = home;
  const [cellar] = await Promise.all([
    addCellar(lab, home),
    home.host.address('lan', `${SECOND}/26`, `${THIRD}/26`),
  ]);
  const uplinks = uplink('wan') + uplink('wanb');
  const pins = pin("source '192.0.2.12/30'", 'wanb', true) + pin(`mac '${home.hostMac}'`, 'wanb');
  const [daemon] = await home.start([uplinks + pin(`source '${THIRD}'`, 'wan') + pins]);
  await waitForMarks(home.routers);
  const ways = () => Promise.all([HOST, SECOND, THIRD].map((from) => inside.connect(SERVER[4], { from })));
  const ways6 = () =>
    Promise.all([a, b].map((isp) => inside.connect(SERVER[6], { from: hostAddress6(isp) })));

  t.deepEqual(await ways(), [b.wan4, b.wan4, a.wan4]);
  t.deepEqual(await ways6(), [REFUSED, hostAddress6(b)]);
  t.is(await (await inside.open('udp', SERVER[6], { from: hostAddress6(a) })).way(300), 'silent');
  for (const address of [a.wan4, hostAddress6(a)]) {
    const from = SERVER[address === a.wan4 ? 4 : 6];
    t.deepEqual((await openFlows(outside, address, from)).first, thrice(from), `inbound to ${address}`);
  }
  t.regex(
    await daemon.text('explain', SERVER[4], '--from', HOST),
    /^A new connection .* leaves by wanb via \S+: .* pinned/,
  );

  await b.goSilent();
  await waitForIsp(inside, a);
  await waitForWithdrawn(daemon, 'wanb IPv4', 'wanb IPv6');
  await waitFor(
    'the refusal',
    async () => (await inside.connect(SERVER[4], { from: SECOND, timeout: 300 })) === REFUSED,
  );
  t.is(await inside.connect(cellar, { from: SECOND }), SECOND);
  t.like(await daemon.json('explain', SERVER[4], '--from', SECOND), {
    connection: {
      exit: undefined,
      reason: 'its source is pinned to wanb strictly, which cannot carry it now',
    },
  });
  const fallbacks = await Promise.all([openFlows(inside), openFlows(inside, SERVER[6], hostAddress6(a))]);

  await b.recover();
  await waitForIsp(inside, b);
  await waitFor(
    'the pin in IPv6',
    async () => (await inside.connect(SERVER[6], { from: hostAddress6(a) })) === REFUSED,
  );
  t.deepEqual(
    [await fallbacks[0].ways(), await fallbacks[1].ways()],
    [thrice(a.wan4), thrice(hostAddress6(a))],
  );

  await daemon.reload(home.configOf(uplinks + pin(`mac '${home.hostMac}'`, 'wanb', true)));
  await fallbacks[0].udp.waitForWay(b.wan4);
  t.deepEqual([await fallbacks[0].idle.way(), await fallbacks[1].idle.way()], [RESET, RESET]);

  await daemon.reload(home.configOf(uplinks + pin(`mac '${home.hostMac}'`, 'wanc', true)));
  t.regex((await waitForProblem(daemon, 'pin-unknown')).message, /wanc.*no way out/);
  await waitFor('the refusals', async () =>
    [...(await ways()), ...(await ways6())].every((way) => way === REFUSED),
  );
  t.is(await home.foreignPackets(), 0);
});

test("with two routers, a pinned device slips out by neither's other ISP", async (t) => {
  const home = await household(await Lab.create(t), { routers: 2 });
  const { a, b, inside, host } = home;
  const device = `mac '${home.hostMac}'`;
  const sections = (first: string, second: string) =>
    [first, second].map((name) => uplink('wan') + pin(device, name, true));
  const daemons = await home.start(sections('neighbour', 'wan'));
  await waitForMarks(home.routers);
  const ways = () =>
    Promise.all([
      inside.connect(SERVER[4]),
      ...[a, b].map((isp) => inside.connect(SERVER[6], { from: hostAddress6(isp), timeout: 500 })),
    ]);
  const waitForWays = async (expected: string[]) => {
    for (const { lanAddress } of [home.leaseA, home.leaseB]) {
      await host.ip(`route replace ::/0 via ${lanAddress}`);
      await waitFor(`${expected} by ${lanAddress}`, async () => `${await ways()}` === `${expected}`);
    }
  };
  await waitForWays([b.wan4, REFUSED, hostAddress6(b)]);
  await Promise.all(
    sections('wan', 'neighbour').map((text, index) => daemons[index].reload(home.configOf(text))),
  );
  await waitForWays([a.wan4, hostAddress6(a), REFUSED]);
  t.is(await home.foreignPackets(), 0);
});

test("weights share new connections by their addresses, move none, and leave a VPN's alone", async (t) => {
  const lab = await Lab.create(t);
  const home = await household(lab);
  const { a, b, inside, first: router, internet } = home;
  const sources = [HOST, SECOND, THIRD, '192.0.2.21'];
  await home.host.address('lan', ...sources.slice(1).map((source) => `${source}/26`));
  const [daemon] = await home.start([uplink('wan', { weight: 3 }) + uplink('wanb', { weight: 1 })], {
    kernel: 'ip',
  });
  await waitForMarks(home.routers);
  const pairs = sources.flatMap((from) => SITES.map((destination) => ({ from, destination })));
  const ways = () => Promise.all(pairs.map(({ from, destination }) => inside.connect(destination, { from })));

  const shared = await ways();
  const byA = shared.filter((way) => way === a.wan4).length;
  t.true(byA >= 40 && byA <= 56, `${byA} of 64 for a weight of 3 in 4`);
  const foretold = [];
  for (const pair of pairs)
    foretold.push((await daemon.ask<ExplainReport>('explain', pair)).connection?.exit);
  t.deepEqual(
    shared,
    foretold.map((exit) => ({ wan: a.wan4, wanb: b.wan4 })[exit ?? '']),
  );
  t.deepEqual(await ways(), shared);

  const [toA, toB] = [a, b].map((isp) => pairs[shared.indexOf(isp.wan4)]);
  const onB = await openFlows(inside, toB.destination, toB.from);
  await a.goSilent();
  await waitFor(
    'all by B',
    async () => (await inside.connect(toA.destination, { from: toA.from, timeout: 300 })) === b.wan4,
  );
  const moved = await openFlows(inside, toA.destination, toA.from);
  await a.recover();
  await waitFor('the old shares', async () => `${await ways()}` === `${shared}`);
  t.deepEqual([await onB.ways(), await moved.ways()], [thrice(b.wan4), thrice(b.wan4)]);

  const vpn = '203.0.113.74';
  await lab.link(router, internet, { names: ['vpn', 'vpn'], addresses: [`${vpn}/30`, '203.0.113.73/30'] });
  await router.nft(
    'table ip vpn { chain out { type nat hook postrouting priority 100; oifname "vpn" masquerade; }; }',
  );
  const hop = 'via 203.0.113.73 dev vpn';
  const layouts = {
    'a better default': [`route VERB default ${hop} metric 1`],
    'two halves': [`route VERB 0.0.0.0/1 ${hop}`, `route VERB 128.0.0.0/1 ${hop}`],
    "wg-quick's rules": [
      `route VERB default ${hop} table 51820`,
      'rule VERB priority 32764 table main suppress_prefixlength 0',
      'rule VERB priority 32765 not fwmark 51820 table 51820',
    ],
  };
  for (const [name, lines] of Object.entries(layouts)) {
    await router.ip(...lines.map((line) => line.replace('VERB', 'add')));
    t.deepEqual(new Set(await ways()), new Set([vpn]), name);
    await onB.udp.waitForWay(vpn);
    t.is(await home.outside.connect(b.wan4, { from: SERVER[4] }), SERVER[4], name);
    await router.ip(...lines.map((line) => line.replace('VERB', 'delete')));
  }

  await router.ip(
    `route add default ${hop} table 256`,
    'rule add priority 29999 fwmark 0x20000/0xff0000 table 256',
  );
  await router.nft(`table ip pbr { chain in { type filter hook prerouting priority -150;
    ip saddr ${SECOND} meta mark set meta mark & 0xff00ffff | 0x20000; }; }`);
  t.deepEqual(
    await ways(),
    shared.map((way, index) => (pairs[index].from === SECOND ? vpn : way)),
  );
});
