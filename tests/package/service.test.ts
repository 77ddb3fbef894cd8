import test, { type ExecutionContext } from 'ava';
import { existsSync } from 'node:fs';
import { Lab, startBabeld, waitFor } from '../lab/lib/index.ts';
import { buildFeed, removeScratch } from './lib/feed.ts';
import { Router } from './lib/router.ts';
import { kernelState, lostDuring } from './lib/traffic.ts';

const CONFIG = '/etc/config/sadrd';
const PEER = '2001:db8:f::1';
const HOST = '2001:db8:a:1::9';
const ROUTING = `
config interface
	option ifname 'to-peer'
config lan
	option ifname 'to-host'
`;

const feed = await buildFeed(['x86_64']);
test.after.always(removeScratch);

async function alone(t: ExecutionContext, config: string) {
  const router = await Router.create(await (await Lab.create(t)).node('router'), feed);
  router.write(CONFIG, config);
  return router;
}

/** peer (babeld) - router - host. The peer offers its own address, a source route and an IPv4 one. */
async function home(t: ExecutionContext, packageName?: string) {
  const lab = await Lab.create(t);
  const [peer, node, host] = await lab.nodes('peer', 'router', 'host');
  await lab.link(peer, node, { addresses: ['192.0.2.1/24', '192.0.2.2/24'] });
  await lab.link(node, host, { addresses: ['2001:db8:a:1::1/64', `${HOST}/64`] });
  await host.ip('route add ::/0 via 2001:db8:a:1::1');
  await peer.address('lo', `${PEER}/128`, '198.51.100.1/32');
  await peer.ip('route add unreachable 2001:db8:e::/48 from 2001:db8:a::/48 proto static');
  await startBabeld(peer, 'interface to-router hello-interval 0.5\nredistribute proto 4 allow');
  const router = await Router.create(node, feed, packageName);
  return { lab, peer, host, router };
}

async function routingHome(t: ExecutionContext, packageName?: string) {
  const net = await home(t, packageName);
  const before = await kernelState(net.router.node);
  net.router.write(CONFIG, ROUTING);
  await net.router.script('postinst');
  await net.host.waitForPing(PEER);
  await waitFor('an IPv4 route', () => net.router.node.routeGet('198.51.100.1'));
  return { ...net, before, pid: await net.router.daemonPid() };
}

test('as shipped it does nothing; once enabled, lan and the uplink work with no other edit', async (t) => {
  const lab = await Lab.create(t);
  const [peer, node, isp] = await lab.nodes('peer', 'router', 'isp');
  await lab.link(node, peer, { names: ['br-lan', 'lan'], addresses: ['2001:db8:a:1::1/64', []] });
  await lab.link(node, isp, { names: ['eth1', 'home'] });
  await node.ip('route add ::/0 from 2001:db8:a::/56 via fe80::1 dev eth1 metric 512 proto static');
  await startBabeld(peer, 'interface lan hello-interval 0.5');
  const router = await Router.create(node, feed);
  const wan = {
    'ipv6-prefix': [{ address: '2001:db8:a::', mask: 56, class: 'wan6', assigned: {} }],
    route: [{ target: '::', mask: 0, nexthop: 'fe80::1', metric: 512, source: '2001:db8:a::/56' }],
  };
  router.setNetifd([
    { interface: 'lan', up: true, device: 'br-lan', l3_device: 'br-lan' },
    { interface: 'wan6', up: true, device: 'eth1', l3_device: 'eth1', ...wan },
  ]);

  router.write('/tmp/run/config.md5', '');
  await router.script('postinst');
  t.regex(router.read('/tmp/run/config.md5'), /^0{32} {2}\/var\/run\/config.check\/sadrd\n$/);
  t.deepEqual(await router.ubus('status'), { running: false, enabled: false, errors: [] });
  t.notRegex(router.read('/tmp/procd/declared'), /^command|rule/m);
  t.regex(router.read('/tmp/procd/declared'), /^procd_add_reload_trigger sadrd$/m);

  const shipped = router.read(CONFIG);
  router.write(CONFIG, shipped.replace("enabled '0'", "enabled '1'"));
  await router.service('reload');
  const learnt = async () => (await peer.routes(6, 'proto babel')).map(({ dst, from }) => `${dst} ${from}`);
  await waitFor('the default', async () => (await learnt()).includes('default 2001:db8:a::/56'));
  await waitFor('the LAN', async () => (await learnt()).includes('2001:db8:a:1::/64 undefined'));
  t.is((await router.ubus('status')).counts.announcements, 2);
  t.regex(router.read('/tmp/procd/command'), / --hooks \/etc\/hotplug.d\/sadrd --history-dir \/etc\/sadrd$/m);
  t.regex(router.read('/tmp/procd/declared'), /^respawn \d+ \d+ 0$/m);

  router.write(CONFIG, shipped);
  await router.service('reload');
  t.deepEqual(await router.ubus('uplinks'), { running: false, enabled: false, errors: [] });
  await waitFor('the retraction', async () => !(await peer.routeGet(PEER, { from: HOST })));
});

test('reload keeps the process, and the system log has its lines at their priorities', async (t) => {
  const { router, pid } = await routingHome(t);
  const line = (priority: string, text: string) =>
    new RegExp(`daemon\\.${priority} sadrd\\[${pid}\\]: [^<]*${text}`);
  const reload = (config: string) => {
    router.write(CONFIG, config);
    return router.attempt('/etc/init.d/sadrd reload');
  };
  t.is((await reload(`${ROUTING}config general\n\toption log_file '/tmp/x'\n`)).code, 0);
  t.like(await router.ubus('status'), { pid, lastReload: { ok: true } });

  const rejected = await reload(`${ROUTING.replace('to-peer', 'eth9')}\toption rxcots '1'\n`);
  t.is(rejected.code, 1);
  t.regex(rejected.stderr, /rxcots/);
  t.regex(
    router.read('/tmp/procd/declared'),
    /device to-peer$/m,
    'the running configuration keeps its rules',
  );
  await waitFor('the error', () => line('err', `${CONFIG}:6: unknown option 'rxcots'`).test(router.log));
  t.regex(router.log, line('warn', 'log_file'));
  t.regex(router.log, line('info', 'to-peer'));

  const refusal = await router.attempt('/etc/init.d/sadrd restart');
  t.is(refusal.code, 1);
  t.regex(refusal.stderr, /rxcots.*not restarted/s);
  t.is((await router.ubus('status')).pid, pid);

  await router.sh(`rm ${CONFIG}; /etc/init.d/sadrd start`);
  t.regex(router.read('/tmp/procd/declared'), /device to-peer$/m, 'also when uci cannot read the file');
});

async function lifeCycle(t: ExecutionContext, packageName: string) {
  const { router, host, before, ...started } = await routingHome(t, packageName);
  const flash = () =>
    router.node.run(`find bin etc lib sbin usr -path usr/lib/opkg -prune -o -printf '%p %T@\\n'`, {
      cwd: router.root,
    });
  const flashBefore = await flash();
  let { pid } = started;
  const replaced = async () => {
    pid = await router.daemonPid(pid);
    await waitFor(
      'the routes again',
      async () => (await router.ubus('routes', { filter: PEER })).routes[0].installed,
    );
  };
  const lost = await lostDuring(host, PEER, async () => {
    await router.service('restart');
    await replaced();
    for (const script of ['prerm', 'postrm']) await router.script(script, { upgrade: true });
    t.is((await router.ubus('status')).pid, pid, 'the old version routes while the new one is unpacked');
    await router.script('postinst', { upgrade: true });
    await replaced();
    process.kill(pid, 'SIGKILL');
    await replaced();
  });
  t.is(lost, 0);
  t.is(await flash(), flashBefore);

  t.not(await kernelState(router.node), before);
  for (const script of ['prerm', 'postrm']) await router.script(script);
  t.is(await kernelState(router.node), before);
  t.false(existsSync(router.path('/tmp/run/sadrd')));
  t.deepEqual([existsSync(router.path('/usr/sbin/sadrd')), router.read(CONFIG)], [false, ROUTING]);
}

for (const name of ['sadrd', 'sadrd-standalone']) {
  const title =
    'a restart, an upgrade and a crash lose no packet; removal leaves nothing, and no flash was written';
  test(`${name}: ${title}`, lifeCycle, name);
}

test('a daemon that crashed and cannot start again says why, and stop clears up after it', async (t) => {
  const { router, before, pid } = await routingHome(t);
  router.write(CONFIG, `${ROUTING}\toption rxcots '1'\n`);
  process.kill(pid, 'SIGKILL');
  const status = await waitFor('the failed start', async () => {
    const reply = await router.ubus('status');
    return reply.errors.length > 0 && reply;
  });
  t.like(status, { running: false, enabled: true });
  t.regex(status.errors.join('\n'), /^\/etc\/config\/sadrd:6: unknown option 'rxcots'/m);
  t.not(await kernelState(router.node), before);
  await router.service('stop');
  t.is(await kernelState(router.node), before);
});

test('the ubus object pages and filters routes, and answers every method but probe without Node', async (t) => {
  const { router, peer } = await routingHome(t);
  const prefixes = Array.from({ length: 1200 }, (_, i) => `2001:db8:c:${(i + 1).toString(16)}::/64`);
  await peer.ip(...prefixes.map((prefix) => `route add unreachable ${prefix} proto static`));
  t.deepEqual((await router.ubus('probe')).uplinks, []);
  await router.sh('mv /usr/bin/node /usr/bin/gone');
  const page = (query: object) => router.ubus('routes', { filter: '2001:DB8:C:', ...query });
  await waitFor('all the routes', async () => (await page({})).total === prefixes.length);
  const pages = await Promise.all([0, 500, 1000].map((offset) => page({ offset, limit: 100_000 })));
  t.deepEqual(
    pages.flatMap(({ routes }) => routes.map((route: { destination: string }) => route.destination)),
    prefixes,
  );

  const methods = Object.keys(JSON.parse(await router.sh('/usr/libexec/rpcd/sadrd list')));
  for (const method of methods.filter((name) => name !== 'probe' && name !== 'dismiss')) {
    t.like(await router.ubus(method, method === 'explain' ? { destination: PEER } : {}), {
      running: true,
      error: undefined,
    });
  }
  t.regex(
    (await router.ubus('dismiss', { name: 'attic' })).error,
    /no router or ISP called 'attic' has gone/,
  );
  t.like((await router.ubus('neighbours')).neighbours, [{ interface: 'to-peer' }]);
  t.like(await router.ubus('explain', { destination: '2001:db8:e::1', from: HOST }), {
    winner: { source: '2001:db8:a::/48', interface: 'to-peer' },
    kernel: { agrees: true },
  });
  t.regex(
    (await router.ubus('explain', { destination: '$(mkdir /tmp/ran)' })).error,
    /\$\(mkdir \/tmp\/ran\)/,
  );
  t.is((await router.attempt('[ -e /tmp/ran ]')).code, 1);
});

test('the firewall is opened for exactly the configured devices, and told when that changes', async (t) => {
  const names = ['mesh', 'down', 'wg*', 'eth0.7', '*', 'a?c', 'sixteen-letters-', '10'];
  const config = `config general\n\toption protocol_port '7000'\n${names
    .map((name) => `config interface\n\toption ifname '${name}'\n`)
    .join('')}config interface\n\toption ifname 'eth9'\n\toption ignore '1'\n`;
  const router = await alone(t, config);
  router.write('/etc/config/network', "config interface 'mesh'\nconfig interface 'down'\n");
  router.write('/sbin/fw4', '#!/bin/sh\n[ "$3" = br-mesh ]\n', 0o755);
  const opened = () => [
    ...new Set(router.read('/tmp/procd/declared').match(/(?<=json_add_string device ).*/g)),
  ];
  const reloads = () => router.read('/tmp/procd/config-changed').split('firewall').length - 1;
  const interfaces = [{ interface: 'mesh', up: true, l3_device: 'br-mesh' }];
  router.setNetifd(interfaces);

  await router.service('start');
  await router.service('start');
  t.deepEqual(opened(), ['br-mesh', 'eth0.7', 'wg*']);
  t.is(reloads(), 1);
  const declared = router.read('/tmp/procd/declared').replaceAll('json_add_string ', '');
  t.regex(
    declared,
    /device br-mesh\nfamily ipv6\nproto udp\ntarget ACCEPT\nsrc_ip fe80::\/10\ndest_port 7000\n/,
  );
  t.regex(declared, /^procd_add_interface_trigger interface\.\* down \/etc\/init.d\/sadrd start$/m);
  await waitFor('the last notice', () => router.log.includes('addresses on wg*'));
  t.deepEqual(router.log.match(/(?<=daemon.warn sadrd: firewall: cannot write a rule for ').*(?=')/g), [
    '*',
    '10',
    'a?c',
    'sixteen-letters-',
  ]);
  t.deepEqual(router.log.match(/\S+(?= is in no zone)/g), ['eth0.7']);

  router.setNetifd([...interfaces, { interface: 'down', up: true, l3_device: 'tun0' }]);
  await router.service('start');
  t.true(opened().includes('tun0'));
  t.is(reloads(), 2);
  await router.service('stop');
  t.is(reloads(), 3);

  router.write(CONFIG, `${config}config general\n\toption open_firewall 'Off'\n`);
  await router.service('start');
  t.deepEqual(opened(), []);
});

test('a glob does not open the firewall on an uplink, even one that is down', async (t) => {
  const router = await alone(
    t,
    `config interface\n\toption ifname 'eth* wg*, pppoe*'\nconfig uplink\n\toption ifname 'eth5'\n`,
  );
  const network = (name: string, device: string, ...options: string[]) =>
    [
      `config interface '${name}'`,
      ...[`device '${device}'`, ...options].map((it) => `\toption ${it}`),
      '',
    ].join('\n');
  router.write(
    '/etc/config/network',
    network('lan', 'eth0', "proto 'dhcp'") +
      network('wan', 'eth1', "proto 'dhcp'") +
      network('dsl', 'eth2', "proto 'pppoe'") +
      network('fixed', 'eth3', "proto 'static'", "gateway '192.0.2.1'") +
      network('mesh', 'eth4', "proto 'static'"),
  );
  await router.node.ip(...[0, 2, 4].map((n) => `link add eth${n} type veth peer name eth${n + 1}`));
  await router.service('start');
  const declared = router.read('/tmp/procd/declared');
  t.deepEqual([...new Set(declared.match(/(?<=json_add_string device ).*/g))], ['eth0', 'eth4', 'wg*']);
  t.regex(declared, /^procd_add_raw_trigger interface\.\* \d+ \/etc\/init.d\/sadrd start$/m);
});
