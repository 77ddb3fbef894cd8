import test, { type ExecutionContext } from 'ava';
import {
  LAN,
  oneRouterHome,
  uplinkSection,
  waitForAddress,
  waitForBothWays,
  waitForWay,
  type Lease,
} from '../../scripts/demo/home.ts';
import { SERVER } from '../../scripts/demo/internet.ts';
import type { RoutesReport } from '../../src/report/routes.ts';
import { FAST_TRACK, waitForReport, waitForStatus, waitForWithdrawn } from './homenet/common.ts';
import { StandInUbus } from './homenet/stand-in-ubus.ts';
import { Lab, PATH, startSadrd, waitFor } from './lib/index.ts';

const UPDATE = '{ "interface.update": {} }\n';

/** As netifd shows PPPoE: the prefix is on an interface that is in no configuration file. */
function pppoe(name: string, { isp, device, options }: Lease) {
  const common = { up: true, l3_device: device };
  const source = options.plain ? '::/0' : isp.prefix;
  return [
    { ...common, interface: name, proto: 'pppoe', device: `${device}-cable` },
    {
      ...common,
      interface: `${name}_6`,
      proto: 'dhcpv6',
      dynamic: true,
      device,
      'ipv6-prefix': [{ address: `${isp.stem}00::`, mask: 56, preferred: 3600, valid: 7200 }],
      route: [{ target: '::', mask: 0, nexthop: isp.gateway6, metric: 512, source }],
    },
  ];
}

async function openWrtHome(t: ExecutionContext, plain: boolean) {
  const home = await oneRouterHome(await Lab.create(t), { plain });
  const { router, leaseA, leaseB } = home;
  const dump = () => {
    const assignments = [leaseA, leaseB].map(({ isp }) => ({ address: `${isp.stem}00::`, mask: 60 }));
    const lan = {
      interface: 'house',
      up: true,
      proto: 'static',
      l3_device: 'lan',
      'ipv6-prefix-assignment': assignments,
    };
    return { interface: [lan, ...pppoe('wan', leaseA), ...pppoe('wanb', leaseB)] };
  };
  const ubus = new StandInUbus(router.path('ubus'), dump());
  const config =
    "config interface\n\toption ifname 'house'\n" +
    uplinkSection('wan', FAST_TRACK) +
    uplinkSection('*') +
    LAN.replace("'lan'", "'house'");
  const daemon = await startSadrd(router, { config, kernel: 'ip', env: { PATH: `${ubus.folder}:${PATH}` } });
  return { ...home, ubus, daemon, dump };
}

for (const plain of [false, true]) {
  test(`sourcefilter ${Number(!plain)}: a PPPoE redial brings a new device and prefix, and the host's next connection works`, async (t) => {
    const { host, a, b, leaseA, ubus, daemon, dump } = await openWrtHome(t, plain);
    await waitForBothWays(host, a);
    await host.waitForPing(SERVER[6], { from: await waitForAddress(host, b) });
    const { ifindex } = a.access.b;
    const explained = await daemon.cli('explain', SERVER[6], '--from', `${b.stem}00::7`);
    t.regex(explained.stdout, /takes .* on wanb \(\S+\)/);
    const found = async (filter: string) =>
      (await daemon.json<RoutesReport>('routes', '--filter', filter)).routes.map(({ source, network }) => [
        source,
        network,
      ]);
    t.deepEqual(await found('WANB'), [[b.prefix, 'wanb']]);

    // With one of the two, the kernel's events are the only cue.
    if (plain) ubus.deafen('listen', 'subscribe');
    await leaseA.renumber(
      async () => {
        await a.access.recreate();
        await waitForBothWays(host, b);
      },
      () => ubus.setDump(dump()),
    );
    ubus.send('subscribe', UPDATE);
    t.not(a.access.b.ifindex, ifindex);
    await waitForBothWays(host, a);
    const { uplinks, lans } = await waitForReport(
      daemon,
      'answers',
      ({ uplinks }) => uplinks[0].ipv6.probes[0]?.answering,
    );
    t.like(uplinks, [
      {
        name: 'wan',
        interfaces: ['wan', 'wan_6'],
        ipv6: { announcements: ['::/0 from 2001:db8:a:200::/56'] },
      },
      { name: 'wanb', ipv6: { announcements: ['::/0 from 2001:db8:b:100::/56'] } },
    ]);
    t.deepEqual(lans[0].prefixes.map(({ prefix }) => prefix).sort(), [
      '192.0.2.0/26',
      '2001:db8:a:200::/64',
      '2001:db8:b:100::/64',
    ]);
    await daemon.stop();
    t.deepEqual(ubus.survivors(), []);
  });
}

test('a failed dump keeps the last good state and shows in status; no ubus outlives a killed daemon', async (t) => {
  const { host, a, b, ubus, daemon } = await openWrtHome(t, true);
  const good = await waitForStatus(daemon, 'the first dump', ({ netifd }) => netifd.state === 'ok');
  t.like(good.interfaces, [{ name: 'lan' }]);
  await waitFor('the subscriber', () => ubus.pids('subscribe').length);
  ubus.break(4);
  ubus.send('subscribe', UPDATE);
  const { netifd, problems, uplinks } = await waitForStatus(
    daemon,
    'the failure',
    ({ netifd }) => netifd.state === 'failing',
  );
  t.is(netifd.error, 'netifd is not running');
  t.true(problems.some(({ code }) => code === 'netifd-failing'));
  t.like(uplinks.uplinks[0].ipv6.prefixes, [{ prefix: a.prefix }]);
  await a.goSilent();
  await waitForAddress(host, a, 'deprecated');
  await waitForWay(host, 6, b);

  ubus.mend();
  await waitForStatus(daemon, 'the recovery', ({ netifd }) => netifd.state === 'ok');
  ubus.break('frozen');
  await waitFor('two watchers and a call', () => {
    ubus.send('subscribe', UPDATE);
    return ubus.survivors().length === 3;
  });
  await daemon.kill();
  await waitFor('the end of the children', () => ubus.survivors().length === 0);
});

test('a restart while ubus hangs leaves a deprecated address alone until netifd answers', async (t) => {
  const { router, a, ubus, daemon } = await openWrtHome(t, false);
  await a.goSilent();
  await waitForWithdrawn(daemon, 'wan IPv4', 'wan IPv6');
  await waitForAddress(router, a, 'deprecated');
  const monitor = router.spawn(['ip', '-6', 'monitor', 'address']);
  ubus.break('frozen');
  await daemon.restart();
  await waitForStatus(daemon, 'the hang', ({ netifd }) => netifd.state === 'failing');
  ubus.mend();
  await waitForReport(daemon, 'the uplink', ({ uplinks }) => uplinks[0]?.ipv6.health === 'down');
  t.notRegex(monitor.output, /2001:db8/);
});
