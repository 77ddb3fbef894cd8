import test from 'ava';
import { Lab, waitFor } from '../lib/index.ts';
import { capture } from './capture.ts';
import { key, line, neighboursOf, runBabeld, runBird, runSadrd, Site } from './routers.ts';

const TLV = {
  ackRequest: 2,
  ack: 3,
  hello: 4,
  ihu: 5,
  routerId: 6,
  nextHop: 7,
  update: 8,
  routeRequest: 9,
  seqnoRequest: 10,
  mac: 16,
  counter: 17,
  challengeRequest: 18,
  challengeReply: 19,
};
const SUB_TLV = { timestamp: 3, sourcePrefix: 128 };
const ONE_WAY_MS = 30;

const distinct = (numbers: number[]) => [...new Set(numbers)].sort((a, b) => a - b);

/** Two sites joined by a tunnel over a slow path. */
async function distantSites(lab: Lab): Promise<Site[]> {
  const [path, ...sites] = await Promise.all([
    lab.node('path'),
    Site.create(lab, 'a', 1),
    Site.create(lab, 'b', 2),
  ]);
  for (const [index, { node }] of sites.entries()) {
    const [local, remote] = [1, 2].map((host) => `198.51.100.${4 * index + host}`);
    await lab.link(node, path, { names: ['wan', node.name], addresses: [`${local}/30`, `${remote}/30`] });
    await node.ip(`link add name to-far up type vxlan id 1 dstport 4789 local ${local} remote ${remote}`);
  }
  const args = [String(ONE_WAY_MS), '4789', '198.51.100.1', '198.51.100.5'];
  await path.script(new URL('delay.ts', import.meta.url), args).waitForOutput(/ready/);
  return sites;
}

for (const [signed, keys] of Object.entries({ unsigned: [], signed: [key('blake2s128', '5a')] })) {
  const kernels = keys.length > 0 ? (['ip', 'netlink'] as const) : (['netlink', 'ip'] as const);

  test(`${signed}: IPv4 crosses links with no IPv4 address, from babeld and with a source prefix`, async (t) => {
    const [a, b, c] = (await line(await Lab.create(t), 3, { ipv4: false })).sites;
    const source = a.networks[1];
    await c.node.ip('address add 198.51.100.1 dev lo', 'route add 198.51.100.0/25 dev stub protocol 99');
    await a.node.ip('address add 198.51.100.129 dev lo', 'route add 198.51.100.128/25 dev stub protocol 99');
    const [babeld] = await Promise.all([
      runBabeld(a, { keys, sourceOfProtocol99: c.networks[1] }),
      runSadrd(b, { keys }, kernels[0]),
      runSadrd(c, { keys, sourceOfProtocol99: source }, kernels[1]),
    ]);
    await a.reaches(c);
    t.like(await b.node.routeGet(a.ipv4), { dev: 'to-a', gateway: 'fe80::ff:fe00:65' });

    // babeld originates and shows IPv4 source routes, but does not install them.
    await c.node.waitForPing('198.51.100.129', { from: c.ipv4 });
    t.is(await c.node.routeGet('198.51.100.129', { from: '198.51.100.1' }), undefined);
    const isOurs = ({ prefix, from }: Record<string, string>) =>
      prefix === '198.51.100.0/25' && from === source;
    await waitFor("babeld's copy", async () => (await babeld.daemon.table('route')).some(isOurs));
    await a.node.ip('route add 198.51.100.0/25 via inet6 fe80::ff:fe00:66 dev to-b');
    await a.node.waitForPing('198.51.100.1', { from: a.ipv4 });
  });

  test(`${signed}: in unicast mode only Hellos are multicast`, async (t) => {
    const { sites, links } = await line(await Lab.create(t), 2);
    const [a, b] = sites;
    const finish = await capture(links[0].a);
    await Promise.all([runSadrd(a, { keys, unicast: true }), runBabeld(b, { keys, unicast: true })]);
    await a.reaches(b);
    const packets = await finish();
    // The first packet, sent before any neighbour is known, also retracts what an earlier run announced.
    const multicast = packets
      .slice(1)
      .filter(({ destination }) => destination === 'ff02::1:6')
      .flatMap(({ types }) => types);
    t.deepEqual(distinct(multicast), [TLV.hello, ...(keys.length > 0 ? [TLV.mac, TLV.counter] : [])]);
    t.deepEqual(
      packets.filter(({ complaint }) => complaint),
      [],
    );
  });

  for (const unicast of [false, true]) {
    test(`${signed}, ${unicast ? 'unicast' : 'multicast'}: both ends of a tunnel price its delay`, async (t) => {
      const [a, b] = await distantSites(await Lab.create(t));
      // sadrd is not told that it is a tunnel.
      const [sadrd, babeld] = await Promise.all([
        runSadrd(a, { keys, unicast }),
        runBabeld(b, { keys, unicast, tunnel: true }),
      ]);
      await a.reaches(b);
      const plausible = (rtt = 0) => rtt > 2 * ONE_WAY_MS - 5 && rtt < 1000;
      const ours = await waitFor('our measure', async () =>
        (await neighboursOf(sadrd)).neighbours.find(({ rtt }) => plausible(rtt)),
      );
      const penalty = Math.min(96, (96 * (Number(ours.rtt) - 10)) / 110);
      t.true(Math.abs(ours.rttCost - penalty) <= 1, JSON.stringify(ours));
      t.is(ours.cost, 96 + ours.rttCost);
      await waitFor("babeld's measure", async () =>
        (await babeld.daemon.table('neighbour')).some(({ rtt }) => plausible(Number(rtt))),
      );
    });
  }
}

test('tshark finds nothing malformed in any kind of message that we send', async (t) => {
  const lab = await Lab.create(t);
  const { sites, links } = await line(lab, 4);
  const [a, b, c, d] = sites;
  const finish = await capture(links[1].a);
  const keys = [key('hmac-sha256', '5a')];
  const settings = {
    keys: [...keys, key('blake2s128', '77')],
    options: { enable_timestamps: 1, unicast_hello_interval: 1, split_horizon: 0 },
  };
  await b.node.ip(
    ...Array.from(
      { length: 300 },
      (_, index) => `route add 2001:db8:f:${index}::/64 dev stub protocol static`,
    ),
  );
  await Promise.all([
    runBabeld(a, { keys }),
    runSadrd(b, settings),
    runSadrd(c, settings),
    runBird(d, { keys }),
  ]);
  await a.reaches(d);
  // Left with only the unfeasible route that c gives back, b asks for a new seqno.
  await links[0].cut();
  await waitFor('the retraction', async () => !(await d.learned()).includes(a.networks[0]));
  await links[0].restore();
  await a.reaches(d);

  const packets = await finish();
  t.deepEqual(
    packets.filter(({ complaint }) => complaint),
    [],
  );
  t.deepEqual(distinct(packets.flatMap(({ types }) => types)), Object.values(TLV));
  t.deepEqual(distinct(packets.flatMap(({ subTypes }) => subTypes)), Object.values(SUB_TLV));
  // RFC 8966 §4, over both unicast and multicast.
  t.is(new Set(packets.map(({ destination }) => destination)).size, 2);
  t.deepEqual(distinct(packets.map(({ hopLimit }) => hopLimit)), [1]);
  t.deepEqual(distinct(packets.flatMap(({ ports }) => ports)), [6696]);
});
