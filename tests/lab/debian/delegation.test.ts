// On the standalone binary, which is what Debian's package holds.
import '../../standalone/use-binary.ts';
import test, { type ExecutionContext } from 'ava';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { addressesOf, waitForAddress, waitForWay } from '../../../scripts/demo/home.ts';
import { startInternet, TRACKED, type Isp } from '../../../scripts/demo/internet.ts';
import type { StatusReport } from '../../../src/report/status.ts';
import { waitForReport, waitForStatus } from '../homenet/common.ts';
import { Lab, ROOT, startSadrd, waitFor, type Sadrd } from '../lib/index.ts';
import { install, LEASE, prepareNetworkd, serve, startDhcpcd } from './clients.ts';

const DROP_IN = 'systemd/networkd.conf.d/sadrd.conf';
const CONFIG = `[uplink]\nifname = eth1 eth2\ntrack_ip = ${TRACKED[6]}\ntrack_interval = 0.25\ntrack_down = 6\ntrack_damping = 0
[lan]\nifname = br0\nsubnet = auto\n`;

/** Two ISPs, a router on which nothing is configured yet, and a host. */
async function debianHome(t: ExecutionContext) {
  const lab = await Lab.create(t);
  const [{ internet, a, b }, router, host] = await Promise.all([
    startInternet(lab),
    lab.node('router'),
    lab.node('host', { forwarding: false }),
  ]);
  await Promise.all([
    a.connect(lab, internet, router, 'eth1'),
    b.connect(lab, internet, router, 'eth2'),
    lab.link(router, host, { names: ['br0', 'eth0'] }),
  ]);
  await router.ip('address flush dev eth1 scope global', 'address flush dev eth2 scope global');
  const advertise = ['--enable-ra', '--dhcp-range=::,constructor:br0,ra-only'];
  router.spawn([
    'dnsmasq',
    '--no-daemon',
    '--conf-file=/dev/null',
    '--port=0',
    '--leasefile-ro',
    ...advertise,
  ]);
  const start = () => startSadrd(router, { config: CONFIG, format: 'ini' });
  return { router, host, a, b, renumberA: serve(a), renumberB: serve(b), start };
}

/** Waits until each uplink prefers exactly its ISP's present prefix. */
function waitForPrefixes(daemon: Sadrd, ...isps: Isp[]) {
  return waitForReport(daemon, 'the delegated prefixes', ({ uplinks }) =>
    isps.every((isp, index) => {
      const preferred = uplinks[index]?.ipv6.prefixes.filter((one) => one.announced && !one.deprecated);
      return preferred?.map(({ prefix }) => prefix).join() === isp.prefix;
    }),
  );
}

type Home = Awaited<ReturnType<typeof debianHome>>;

async function followsDelegations(t: ExecutionContext, home: Home, daemon: Sadrd) {
  const { router, host, a, b } = home;
  await waitForPrefixes(daemon, a, b);
  await Promise.all([waitForAddress(router, b), waitForAddress(host, b), waitForWay(host, 6, a)]);
  const lifetimes = (await addressesOf(router, 'br0')).flatMap((held) =>
    held.address.includes(':') ? held.valid_life_time : [],
  );
  t.true(lifetimes.length === 2 && Math.max(...lifetimes) <= LEASE.valid, lifetimes.join());

  await daemon.restart();
  t.notRegex(daemon.process.output, /not announced|deprecated/);
  await Promise.all([home.renumberA(), home.renumberB()]);
  await waitForPrefixes(daemon, a, b);
  await waitForWay(host, 6, a);
  await a.goSilent();
  await waitForWay(host, 6, b);
  await a.recover();
  await waitForWay(host, 6, a);
  await waitForStatus(daemon, 'the end of every problem', ({ problems }) => problems.length === 0);
}

test("dhcpcd's prefixes are followed through renumbering and failover, within their leases", async (t) => {
  const home = await debianHome(t);
  await startDhcpcd(home.router);
  await followsDelegations(t, home, await home.start());
});

test("so are systemd-networkd's, and with the package's drop-in it leaves our routes alone", async (t) => {
  const home = await debianHome(t);
  const { router } = home;
  const startNetworkd = await prepareNetworkd(router);
  await install(router, `/etc/${DROP_IN}`, readFileSync(join(ROOT, 'deb/files/usr/lib', DROP_IN), 'utf8'));
  startNetworkd();
  await followsDelegations(t, home, await home.start());
});

test('status notices that systemd-networkd removes our routes, and they are put back', async (t) => {
  const { router, a, b, start } = await debianHome(t);
  const startNetworkd = await prepareNetworkd(router);
  await install(router, '/etc/systemd/networkd.conf.d/sadrd.conf', '');
  startNetworkd();
  const daemon = await start();
  await waitForPrefixes(daemon, a, b);
  await router.run('networkctl reconfigure eth1');
  const fight = ({ problems }: StatusReport) =>
    problems.find(({ code }) => code === 'networkd-removes-routes');
  t.regex(fight(await waitForStatus(daemon, 'the fight', fight))?.advice ?? '', /'ManageForeignRoutes=no'/);
  await waitFor('the route', () => router.run(`ip -6 route show from ${a.prefix} proto babel`));
});
