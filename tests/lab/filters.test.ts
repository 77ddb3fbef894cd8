import test, { type ExecutionContext } from 'ava';
import { isDeepStrictEqual } from 'node:util';
import { BUNDLE, Lab, startBabeld, startSadrd, waitFor, type IpRoute } from './lib/index.ts';

// up -- dut -- down. The ends are babeld; the one in the middle, babeld or sadrd, has the filters.

const UP_ID = '02:00:00:00:00:00:00:01';
const UP_ROUTES = [
  '2001:db8:1::/48',
  '2001:db8:2::/64',
  '2001:db8:3::/48 from 2001:db8:a::/48',
  '198.51.100.0/25',
];
const DOWN_ROUTES = ['2001:db8:d::/48', '198.51.100.128/26'];
const DUT_ROUTES = [
  'unreachable 2001:db8:10::/48 proto static',
  '2001:db8:11::/48 dev to-up proto boot',
  '2001:db8:12::/56 dev to-down proto static metric 7',
  '2001:db8:13::/48 from 2001:db8:b::/48 dev to-up proto static',
  '2001:db8:14::/48 dev to-up proto static table 7',
  '::/0 dev to-up proto static',
  '203.0.113.0/24 dev to-up proto static',
];
/** Added last, to show that all that went before has been dealt with. No rule may touch it. */
const MARKER = '2001:db8:ffff::/48';
const LET_MARKER_PASS = ['in', 'out', 'install'].map((chain) => `${chain} ip ${MARKER}`);

interface Outcome {
  /** What `down` is told, with the metric. */
  heard: string[];
  /** The kernel routes of `dut`. */
  installed: string[];
}

interface Scenario extends Outcome {
  /** In babeld's syntax. DOWN stands for the link-local address of `down`. */
  filters: string[];
}

const OWN_ADDRESSES = ['192.0.2.2/32 0', '192.0.2.5/32 0', '2001:db8:f::1/128 0'];
const RELAYED = UP_ROUTES.map((route) => `${route} 96`);

const SCENARIOS: Record<string, Scenario> = {
  'no filter': {
    filters: [],
    heard: [...OWN_ADDRESSES, ...RELAYED],
    installed: [...UP_ROUTES, ...DOWN_ROUTES],
  },
  'redistribute and out': {
    filters: [
      'redistribute local if to-up deny',
      'redistribute local ip ::/0 metric 3',
      'redistribute eq 0 src-prefix 2001:db8:c::/48 metric 128',
      'redistribute proto 3 metric 30',
      'redistribute proto 2 deny',
      'redistribute if to-down ge 49 le 63 metric 56',
      'redistribute src-ip 2001:db8::/32 src-eq 48 metric 48',
      'redistribute ip 0.0.0.0/0 le 24 src-prefix 192.0.2.128/25',
      'redistribute ip 2001:db8::/32',
      'out if to-up deny',
      `out id ${UP_ID} src-ge 1 deny`,
      'out ip 198.51.100.0/24 metric 1000',
    ],
    heard: [
      '192.0.2.5/32 0',
      '2001:db8:f::1/128 3',
      '::/0 from 2001:db8:c::/48 128',
      '2001:db8:11::/48 30',
      '2001:db8:12::/56 56',
      '2001:db8:13::/48 from 2001:db8:b::/48 48',
      '203.0.113.0/24 from 192.0.2.128/25 0',
      '2001:db8:10::/48 0',
      '2001:db8:1::/48 96',
      '2001:db8:2::/64 96',
      '198.51.100.0/25 1096',
    ],
    installed: [...UP_ROUTES, ...DOWN_ROUTES],
  },
  'in, and another table to import': {
    filters: [
      'import-table 7',
      'redistribute local deny',
      'redistribute',
      'in ip 2001:db8:3::/48 deny',
      'in neigh DOWN ip ::/0 deny',
      'in ge 25 le 48 src-le 0 metric 10',
      `in id ${UP_ID} ip 0.0.0.0/0 metric 20`,
      'in if to-up deny',
    ],
    heard: ['2001:db8:14::/48 0', '2001:db8:1::/48 106', '198.51.100.0/25 116'],
    installed: ['2001:db8:1::/48', '198.51.100.0/25', '198.51.100.128/26'],
  },
  install: {
    filters: [
      'redistribute deny',
      'install eq 64 deny',
      'install if to-down ip ::/0 table 100',
      'install if to-up pref-src 192.0.2.5',
      'install src-eq 0 table 101 pref-src 2001:db8:f::1',
    ],
    heard: [...OWN_ADDRESSES, ...RELAYED.filter((route) => !route.startsWith('2001:db8:2::'))],
    installed: [
      '2001:db8:1::/48 table 101 src 2001:db8:f::1',
      '2001:db8:3::/48 from 2001:db8:a::/48',
      '198.51.100.0/25 src 192.0.2.5',
      '2001:db8:d::/48 table 100',
      '198.51.100.128/26',
    ],
  },
};

const LINKS = 'default type wired hello-interval 0.25';

async function buildLine(t: ExecutionContext) {
  const lab = await Lab.create(t);
  const [up, dut, down] = await lab.nodes('up', 'dut', 'down');
  await lab.link(up, dut, { addresses: ['192.0.2.1/30', '192.0.2.2/30'] });
  const lower = await lab.link(dut, down, {
    addresses: [['192.0.2.5/30', '2001:db8:f::1/128'], '192.0.2.6/30'],
  });
  const originate = (route: string) => `route add unreachable ${route} proto static`;
  await up.ip(...UP_ROUTES.map(originate));
  await down.ip(...DOWN_ROUTES.map(originate));
  await dut.ip(...DUT_ROUTES.map((route) => `route add ${route}`));
  const end = `${LINKS}\ninterface to-dut\nredistribute local deny\nredistribute proto 4`;
  await startBabeld(up, `router-id ${UP_ID}\n${end}`);
  const listener = await startBabeld(down, `random-id true\n${end}`);

  async function observe(): Promise<Outcome> {
    const told = (await listener.table('route')).filter(({ refmetric }) => refmetric !== '65535');
    const routes = [...(await dut.routes(4)), ...(await dut.routes(6))];
    // To keep Linux matching another program's source route, sadrd may repeat it. That moves no packet.
    const path = ({ dst, from, dev, gateway, table }: IpRoute) => [dst, from, dev, gateway, table].join();
    const foreign = new Set(routes.filter(({ protocol }) => protocol !== 'babel').map(path));
    const words = (...parts: (string | undefined)[]) => parts.filter(Boolean).join(' ');
    return {
      heard: told
        .map(({ prefix, from, refmetric }) =>
          words(prefix, from.endsWith('/0') ? '' : `from ${from}`, refmetric),
        )
        .sort(),
      installed: routes
        .filter((route) => route.protocol === 'babel' && !route.type && !foreign.has(path(route)))
        .map(({ dst, from, table, prefsrc }) =>
          words(dst, from && `from ${from}`, table && `table ${table}`, prefsrc && `src ${prefsrc}`),
        )
        .sort(),
    };
  }

  async function reaches({ heard, installed }: Outcome): Promise<void> {
    const expected = { heard: [...heard].sort(), installed: [...installed].sort() };
    let seen: Outcome | undefined;
    const matches = async () => isDeepStrictEqual((seen = await observe()), expected);
    // On a time-out, the difference says more than the exception.
    await waitFor('the outcome', matches).catch(() => undefined);
    t.deepEqual(seen, expected);
  }

  async function settlesOn({ heard, installed }: Outcome): Promise<void> {
    await reaches({ heard, installed });
    await up.ip(originate(MARKER));
    await reaches({ heard: [...heard, `${MARKER} 96`], installed: [...installed, MARKER] });
  }

  const conf = ({ filters }: Scenario) =>
    [LINKS, 'interface to-up', 'interface to-down', ...LET_MARKER_PASS, ...filters]
      .join('\n')
      .replace('DOWN', lower.b.linkLocal);
  return { dut, conf, reaches, settlesOn };
}

for (const [name, scenario] of Object.entries(SCENARIOS)) {
  test(`${name}: babeld`, async (t) => {
    const { dut, conf, settlesOn } = await buildLine(t);
    await startBabeld(dut, conf(scenario));
    await settlesOn(scenario);
  });

  test(`${name}: sadrd, with that file imported, does the same`, async (t) => {
    const { dut, conf, settlesOn } = await buildLine(t);
    const config = await dut.run([
      process.execPath,
      BUNDLE,
      'import',
      dut.write('babeld.conf', conf(scenario)),
    ]);
    await startSadrd(dut, { config });
    await settlesOn(scenario);
  });
}

test('reloading the filters gives what a fresh start does', async (t) => {
  const { dut, conf, reaches } = await buildLine(t);
  const scenarios = Object.values(SCENARIOS);
  const file = dut.write('babeld.conf', conf(scenarios[0]));
  // So rare that the neighbour is right only if each change is sent, and no route just expires.
  const rareUpdates = 'config interface\n\toption update_interval 600';
  const sadrd = await startSadrd(dut, {
    config: `config general\n\toption conf_file '${file}'\n${rareUpdates}`,
  });
  for (const scenario of [...scenarios, ...scenarios.slice(0, -1).reverse()]) {
    dut.write('babeld.conf', conf(scenario));
    await sadrd.reload();
    await reaches(scenario);
  }
});
