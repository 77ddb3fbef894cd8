import { waitFor, type Lab } from '../../tests/lab/lib/index.ts';
import { addressesOf, threeRouterHome, TRACK, waitForAddress, waitForBothWays, waitForWay } from './home.ts';
import { SERVER, type Isp } from './internet.ts';
import { trace } from './trace.ts';

type Home = Awaited<ReturnType<typeof threeRouterHome>>;

const MAP = `
              internet
             /        \\
         isp-a        isp-b       each drops packets that are not from its own prefix
           |            |
         edge-a ────── edge-b     sadrd
             \\        /
               inner              sadrd, and dnsmasq for router advertisements
                 |
                host              plain Linux`;

function heading(text: string) {
  console.log(`\n== ${text} ==\n`);
}

function show(title: string, text: string) {
  console.log(
    `${title}\n${text
      .trimEnd()
      .replaceAll('\t', '  ')
      .replace(/^(?=.)/gm, '    ')}\n`,
  );
}

/** Starts a stopwatch, and gives a way to read it. */
function stopwatch() {
  const start = performance.now();
  return () => `${((performance.now() - start) / 1000).toFixed(1)} s`;
}

async function showHost({ host }: Home) {
  const addresses = (await addressesOf(host)).map(
    ({ address, deprecated }) => address + (deprecated ? ' (deprecated)' : ''),
  );
  show("The host's addresses:", addresses.join('\n'));
}

async function showPath(home: Home, isp: Isp) {
  const { host, inner, edgeA, edgeB, a, b, internet } = home;
  const source = await waitForAddress(host, isp);
  const nodes = [inner, edgeA, edgeB, a.node, b.node, internet];
  const path = await waitFor(`a path from ${source}`, () => trace(host, source, SERVER[6], nodes));
  console.log(`From ${source}: ${path.join(' > ')}`);
}

async function showWays({ host }: Home, isp: Isp, elapsed: () => string) {
  await Promise.all(
    ([6, 4] as const).map(async (family) => {
      const source = await waitForWay(host, family, isp);
      console.log(
        `After ${elapsed()}, new IPv${family} connections go through ${isp.node.name}: the server sees ${source}.`,
      );
    }),
  );
  console.log();
}

/** Babel's hysteresis may keep a longer way for some seconds. */
async function waitForDirectWays({ inner, host, a, b }: Home) {
  for (const isp of [a, b]) {
    const from = await waitForAddress(host, isp);
    const device = `to-edge-${isp.letter}`;
    await waitFor(
      `the way by ${device}`,
      async () => (await inner.routeGet(SERVER[6], { from }))?.dev === device,
    );
  }
}

async function start(home: Home) {
  heading('1. The routers start');
  show("edge-a's configuration. No prefix is typed in, here or anywhere:", home.configs.edgeA);
  show("inner's:", home.configs.inner);
  await home.start();
  for (const isp of [home.a, home.b]) await waitForAddress(home.host, isp);
  await waitForBothWays(home.host, home.a);
  await waitForDirectWays(home);
  const query = ['routes', '--from', '2001:db8::/32', '--selected'];
  show(`inner$ sadrd ${query.join(' ')}`, await home.daemons.inner.text(...query));
  show('inner$ ip -6 route show default', await home.inner.run('ip -6 route show default'));
  await showHost(home);
  console.log('Each packet leaves by the ISP that owns its source address, with no IPv6 NAT:');
  for (const isp of [home.a, home.b]) await showPath(home, isp);
}

async function cutLink(home: Home) {
  heading('2. The cable between inner and edge-a is cut');
  const source = await waitForAddress(home.host, home.a);
  const leadsTo = async (device: string) =>
    (await home.inner.routeGet(SERVER[6], { from: source }))?.dev === device;
  const elapsed = stopwatch();
  await home.linkA.cut();
  await waitFor('the detour', () => leadsTo('to-edge-b'));
  await home.host.waitForPing(SERVER[6], { from: source });
  console.log(`After ${elapsed()}, packets from A's prefix get through again, and still leave by isp-a:`);
  await showPath(home, home.a);
  console.log('\nThe cable is mended.');
  await home.linkA.restore();
  await waitForDirectWays(home);
  await showPath(home, home.a);
}

async function loseIsp(home: Home) {
  heading('3. isp-a goes silent, with its link and its lease still up');
  await waitForBothWays(home.host, home.a);
  await home.a.goSilent();
  await showWays(home, home.b, stopwatch());
  show('edge-a$ sadrd uplinks', await home.daemons.edgeA.text('uplinks'));
  await showHost(home);

  heading('4. isp-a returns');
  await home.a.recover();
  await showWays(home, home.a, stopwatch());
  await showHost(home);
}

async function renumber(home: Home) {
  heading('5. isp-a changes its prefix without notice');
  const old = home.a.prefix;
  const elapsed = stopwatch();
  await home.leaseA.renumber();
  const source = await waitForWay(home.host, 6, home.a);
  console.log(`${old} became ${home.a.prefix}. After ${elapsed()}, the server sees ${source}.\n`);
  show('inner$ sadrd uplinks', await home.daemons.inner.text('uplinks'));
  await showHost(home);
}

export async function tellStory(lab: Lab) {
  console.log(
    `A home with two ISPs, in network namespaces. This machine's own network is not touched.\n${MAP}`,
  );
  const home = await threeRouterHome(lab, { uplink: TRACK });
  for (const key of ['edgeA', 'edgeB', 'inner'] as const) {
    const daemon = home.daemons[key];
    daemon.writeConfig(`config general\n\toption name '${daemon.node.name}'\n\n${home.configs[key]}`);
  }
  for (const chapter of [start, cutLink, loseIsp, renumber]) await chapter(home);
}
