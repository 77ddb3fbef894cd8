import test from 'ava';
import { chmodSync } from 'node:fs';
import { oneRouterHome, uplinkSection } from '../../../scripts/demo/home.ts';
import { TRACKED } from '../../../scripts/demo/internet.ts';
import type { ProbeReport } from '../../../src/report/probe.ts';
import { ECHO_PORT } from '../household/endpoint.ts';
import { household, MODEM, type Household } from '../household/household.ts';
import { Lab, PATH, SADRD, type Node } from '../lib/index.ts';
import { FAST_TRACK, waitForReport, waitForWithdrawn } from './common.ts';
import { StandInUbus } from './stand-in-ubus.ts';

const PLUGIN = 'openwrt-feed/sadrd/files/usr/libexec/rpcd/sadrd';
const NOBODY = '203.0.113.99';

/** Gives the folder for PATH. */
function install(node: Node, name: string, script: string) {
  const path = node.write(`${name}-bin/${name}`, `#!/bin/sh\n${script}\n`);
  chmodSync(path, 0o755);
  return path.slice(0, -name.length - 1);
}

const summary = ({ uplinks }: ProbeReport) =>
  uplinks.flatMap(({ name, probes }) =>
    probes.map(({ target, answered, error }) => `${name} ${target} ${error ?? answered}`),
  );

const METHODS = {
  ping: '',
  "BusyBox's ping": '',
  tcp: `\toption track_method 'tcp'\n\toption track_port '${ECHO_PORT}'\n`,
  dns: "\toption track_method 'dns'\n",
};

async function startProbing(home: Household, method: keyof typeof METHODS) {
  if (method === 'dns')
    home.internet.spawn(['dnsmasq', '--no-daemon', '--conf-file=/dev/null', '--no-resolv', '--no-hosts']);
  const env = method.startsWith('BusyBox')
    ? { PATH: `${install(home.first, 'ping', 'exec busybox ping "$@"')}:${PATH}` }
    : undefined;
  const [daemon] = await home.start([uplinkSection('wan*', FAST_TRACK + METHODS[method])], { env });
  return daemon;
}

for (const name of Object.keys(METHODS) as (keyof typeof METHODS)[]) {
  test(`a silent VPN whose rules come first does not take the probes by ${name}`, async (t) => {
    const home = await household(await Lab.create(t));
    const { a, b, first } = home;
    const daemon = await startProbing(home, name);
    await waitForReport(daemon, 'answers in both families', ({ uplinks }) =>
      uplinks.every(({ ipv4, ipv6 }) => ipv4.rtt !== undefined && ipv6.rtt !== undefined),
    );
    await Promise.all([a.goSilent(), b.goSilent()]);
    await waitForWithdrawn(daemon, 'wan IPv4', 'wan IPv6', 'wanb IPv4', 'wanb IPv6');

    // As for Tailscale's exit node. BusyBox cannot bind an IPv6 ping to both a device and an address.
    await first.ip('tuntap add vpn mode tun', 'link set vpn up');
    for (const family of name.startsWith('BusyBox') ? [4] : [4, 6]) {
      await first.run(`ip -${family} route add default dev vpn table 52`);
      await first.run(`ip -${family} rule add priority 5270 table 52`);
    }
    await b.recover();
    await waitForWithdrawn(daemon, 'wan IPv4', 'wan IPv6');
    t.deepEqual(summary(await daemon.json<ProbeReport>('probe', 'wanb')).sort(), [
      `wanb ${TRACKED[6]} true`,
      `wanb ${TRACKED[4]} true`,
    ]);
  });

  test(`two modems with one address are each probed by ${name}`, async (t) => {
    const home = await household(await Lab.create(t), { sameModems: true });
    const { a, b } = home;
    const daemon = await startProbing(home, name);
    const { uplinks } = await waitForReport(daemon, 'answers by both', (report) =>
      report.uplinks.every(({ ipv4 }) => ipv4.probes[0]?.answering && ipv4.rtt !== undefined),
    );
    t.deepEqual(
      uplinks.map(({ ipv4 }) => ipv4.probes[0].source),
      [MODEM.customer, MODEM.customer],
    );
    await b.goSilent(4);
    await waitForWithdrawn(daemon, 'wanb IPv4');
    await Promise.all([a.goSilent(4), b.recover()]);
    await waitForWithdrawn(daemon, 'wan IPv4');
    const report = await daemon.json<ProbeReport>('probe');
    t.deepEqual(
      summary(report).filter((line) => line.includes(TRACKED[4])),
      [`wan ${TRACKED[4]} false`, `wanb ${TRACKED[4]} true`],
    );
    await a.recover();
    await waitForWithdrawn(daemon);
  });
}

test('probe tries each uplink with no daemon and no configuration, and changes nothing', async (t) => {
  const { router, a, b } = await oneRouterHome(await Lab.create(t));
  const empty = router.write('empty.uci', '');
  const probe = (...words: string[]) => router.attempt([...SADRD, 'probe', '--config', empty, ...words]);
  const monitor = router.spawn(['ip', 'monitor', 'route', 'address', 'rule']);
  await b.goSilent(4);

  const [both, one, table] = await Promise.all([
    probe('--json', '--target', TRACKED[4], TRACKED[6]),
    probe('eth1', '--json', '--target', NOBODY, '--target', TRACKED[4]),
    probe('eth2', '--target', TRACKED[4], TRACKED[6]),
  ]);
  const report = JSON.parse(both.stdout) as ProbeReport;
  t.deepEqual(
    [both.code, ...summary(report)],
    [
      0,
      `eth1 ${TRACKED[4]} true`,
      `eth1 ${TRACKED[6]} true`,
      `eth2 ${TRACKED[4]} false`,
      `eth2 ${TRACKED[6]} true`,
    ],
  );
  t.like(report.uplinks[0].probes, [{ source: a.wan4, device: 'eth1' }, { source: `${a.stem}00::1` }]);
  t.true(Number(report.uplinks[0].probes[0].rtt) >= 0);
  t.like({ code: one.code, ...JSON.parse(one.stdout) }, { code: 1, unanswered: [NOBODY] });
  t.regex(
    table.stdout,
    /^eth2 +203.0.113.2 +198.51.100.130 +ping +- +no answer\neth2 .* [\d.]+ms +answered\n\nNo uplink reached 203.0.113.2.$/m,
  );
  t.notRegex(monitor.output, /default|198.51.100|lookup/);

  const refusals: [string[], number, RegExp][] = [
    [[], 1, /nothing was probed: there is no track_ip/],
    [['eth9', '--target', NOBODY], 1, /no uplink 'eth9'; this router has eth1, eth2/],
    [['--target', 'example.org'], 2, /'example.org' is not an IPv4 or IPv6 address/],
    [['--target', '127.0.0.1'], 2, /cannot be beyond an ISP/],
    [['eth1', 'eth2'], 2, /unexpected argument 'eth2'/],
  ];
  for (const [words, code, cause] of refusals) {
    const result = await probe(...words);
    t.is(result.code, code);
    t.regex(result.stderr, cause);
  }
});

test("the ubus method probes with the service off, also by a default that netifd's other has displaced", async (t) => {
  const { router, leaseA, leaseB } = await oneRouterHome(await Lab.create(t));
  const [wan, wanb] = [leaseA, leaseB].map(({ isp, device }, index) => ({
    interface: ['wan', 'wanb'][index],
    up: true,
    proto: 'dhcp',
    l3_device: device,
    route: [{ target: '0.0.0.0', mask: 0, nexthop: isp.gateway4, metric: leaseA.metric }],
  }));
  const ubus = new StandInUbus(router.path('ubus'), { interface: [wan, wanb] });
  await router.ip(`route delete ${leaseB.defaultRoute(4)}`);
  const sadrd = install(
    router,
    'sadrd',
    `exec ${SADRD.join(' ')} "$@" --config ${router.write('empty.uci', '')}`,
  );
  const env = { PATH: `${sadrd}:${ubus.folder}:${PATH}` };
  const call = async (json: string) =>
    JSON.parse(await router.run(`busybox sh ${PLUGIN} call probe <${router.write('call', json)}`, { env }));
  const routes = await router.run('ip route');

  const report = await call(JSON.stringify({ targets: [TRACKED[4]], ubus_rpc_session: 'abc' }));
  t.deepEqual(summary(report), [`wan ${TRACKED[4]} true`, `wanb ${TRACKED[4]} true`]);
  t.is(await router.run('ip route'), routes);
  t.deepEqual(await call(''), {
    uplinks: ['wan', 'wanb'].map((name) => ({ name, probes: [] })),
    unanswered: [],
  });
  t.regex((await call('{"targets": ["$(id)"]}')).error, /'\$\(id\)' is not an IPv4 or IPv6 address/);
  t.regex((await call('{"targets": 7}')).error, /must be a list/);
  t.regex((await call('{')).error, /not valid JSON/);
});
