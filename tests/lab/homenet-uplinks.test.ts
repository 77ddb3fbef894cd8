import test, { type ExecutionContext } from 'ava';
import { chmodSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { addressesOf, LAN, uplinkSection } from '../../scripts/demo/home.ts';
import type { Problem } from '../../src/report/problem.ts';
import type { StatusReport } from '../../src/report/status.ts';
import { PACE, waitForReport, waitForStatus, waitForWithdrawn } from './homenet/common.ts';
import { isRunning } from './homenet/stand-in-ubus.ts';
import { Lab, PATH, startBabeld, startSadrd, waitFor, type Node, type SadrdOptions } from './lib/index.ts';

const PREFIX = '2001:db8:a::/48';
const FROM = `::/0 from ${PREFIX}`;
const TARGETS = "\tlist track_ip '2001:db8:ffff::1'\n\tlist track_ip '203.0.113.1'\n";
const BABEL = "config interface\n\toption ifname 'to-*'\n";
const fibre = (options = '') => BABEL + uplinkSection('fibre', `\tlist prefix '${PREFIX}'\n${options}`);

/** A router with a static uplink called `fibre`, and a LAN. The ISP itself has the probes' targets. */
async function edgeLab(t: ExecutionContext) {
  const lab = await Lab.create(t);
  const [edge, isp, peer] = await lab.nodes('edge', 'isp', 'peer');
  const [access] = await Promise.all([
    lab.link(edge, isp, { names: ['fibre', 'customer'], addresses: ['198.51.100.2/24', '198.51.100.1/24'] }),
    lab.link(edge, peer),
    edge.ip(
      'link add lan up type bridge',
      'address add 2001:db8:a::1/64 dev lan preferred_lft 3000 valid_lft 6000',
    ),
    isp.address('lo', '2001:db8:ffff::1', '203.0.113.1'),
  ]);
  const defaults = [`::/0 via ${access.b.linkLocal} dev fibre`, '0.0.0.0/0 via 198.51.100.1 dev fibre'];
  await edge.ip(...defaults.map((route) => `route add ${route}`));
  await isp.ip(`route add ${PREFIX} via ${access.a.linkLocal} dev customer`);
  return { lab, edge, isp, peer, access, defaults };
}

/** Gives a way to wait until a babeld next door hears exactly these defaults. */
async function listenWithBabeld(peer: Node) {
  const babeld = await startBabeld(peer, 'interface to-edge hello-interval 0.2');
  const heard = async () =>
    (await babeld.table('route'))
      .filter(({ prefix, refmetric }) => prefix.endsWith('/0') && refmetric !== '65535')
      .map(
        ({ prefix, from, refmetric }) =>
          `${from.endsWith('/0') ? prefix : `${prefix} from ${from}`} ${refmetric}`,
      )
      .sort();
  return (...expected: string[]) =>
    waitFor(`babeld to hear '${expected}'`, async () => (await heard()).join() === expected.join());
}

test('an uplink is withdrawn, re-priced and restored by reload, IPv4 and IPv6 in either order', async (t) => {
  const { edge, peer } = await edgeLab(t);
  const [daemon, hears] = await Promise.all([startSadrd(edge, { config: fibre() }), listenWithBabeld(peer)]);
  const off = (...names: string[]) => names.map((name) => `\toption ${name} '0'\n`).join('');
  const priced = "\toption metric '300'\n";
  const steps: [string, ...string[]][] = [
    [fibre(), '0.0.0.0/0 0', `${FROM} 0`],
    [fibre(off('ipv4')), `${FROM} 0`],
    [fibre(off('ipv4', 'ipv6'))],
    [fibre(off('ipv6') + priced), '0.0.0.0/0 300'],
    [fibre(priced), '0.0.0.0/0 300', `${FROM} 300`],
    [fibre(off('ipv6')), '0.0.0.0/0 0'],
    [BABEL],
    [fibre(off('ipv4') + "\toption plain_default '1'\n"), '::/0 0', `${FROM} 0`],
    [fibre(), '0.0.0.0/0 0', `${FROM} 0`],
  ];
  for (const [config, ...expected] of steps) {
    daemon.writeConfig(config);
    daemon.process.signal('SIGHUP');
    t.true(await hears(...expected));
  }
});

test('the announcements follow the kernel, never an unreachable default, and no filter revives a dead one', async (t) => {
  const { edge, peer, access, defaults } = await edgeLab(t);
  const filter =
    "config filter\n\toption type 'redistribute'\n\toption ip '0.0.0.0/0'\n\toption eq '0'\n\toption proto '3'\n";
  const [, hears] = await Promise.all([
    startSadrd(edge, { config: fibre(TARGETS + PACE) + filter }),
    listenWithBabeld(peer),
  ]);
  const both = ['0.0.0.0/0 0', `${FROM} 0`];
  await hears(...both);
  await access.b.dropIncoming();
  await hears();
  await access.b.acceptIncoming();
  await hears(...both);
  await edge.ip(`route delete ${defaults[0]}`);
  await hears(both[0]);
  await edge.ip('route add unreachable ::/0', `route delete ${defaults[1]}`);
  await hears();
  await edge.ip('route delete unreachable ::/0', ...defaults.map((route) => `route add ${route}`));
  t.true(await hears(...both));
});

/** A PATH whose `ping` is this script, or that has none. */
async function pathWithPing(node: Node, script?: string) {
  const folder = node.write('bin/.keep', '').replace('/.keep', '');
  if (script) {
    chmodSync(node.write('bin/ping', `#!/bin/sh\n${script}\n`), 0o755);
    return `${folder}:${PATH}`;
  }
  for (const name of ['ip', 'sh', 'nsenter', 'env'])
    symlinkSync((await node.run(`command -v ${name}`)).trim(), `${folder}/${name}`);
  return folder;
}

function pingsOf(parent: number): number[] {
  const children = readdirSync(`/proc/${parent}/task`).flatMap((task) =>
    readFileSync(`/proc/${parent}/task/${task}/children`, 'utf8').split(' ').filter(Boolean).map(Number),
  );
  return children.flatMap((pid) =>
    readFileSync(`/proc/${pid}/comm`, 'utf8') === 'ping\n' ? [pid] : pingsOf(pid),
  );
}

const REFUSE_FRACTIONS = `case "$*" in *"-i 0."*) echo "ping: invalid number '0.25'" >&2; exit 1 ;; esac`;
const METHODS: Record<string, { options: string; ping?: string; server?: string[] }> = {
  "BusyBox's ping": { options: '', ping: 'exec busybox ping "$@"' },
  "a ping that takes only whole seconds, as OpenWrt's does": {
    options: '',
    ping: `${REFUSE_FRACTIONS}\nexec busybox ping "$@"`,
  },
  TCP: {
    options: "\toption track_method 'tcp'\n\toption track_port '8080'\n",
    server: ['busybox', 'httpd', '-f', '-p', '8080', '-h', '/proc/self/ns'],
  },
  DNS: {
    options: "\toption track_method 'dns'\n",
    server: ['dnsmasq', '--no-daemon', '--conf-file=/dev/null', '--no-resolv', '--no-hosts'],
  },
};

for (const [name, { options, ping, server }] of Object.entries(METHODS)) {
  test(`probes by ${name} see a failure and a recovery`, async (t) => {
    const { edge, isp, access } = await edgeLab(t);
    const env = ping ? { PATH: await pathWithPing(edge, ping) } : undefined;
    if (server) isp.spawn(server);
    // One target that never answers does no harm.
    const config = fibre(`${TARGETS}\tlist track_ip '203.0.113.99'\n${PACE}${options}`) + LAN;
    const daemon = await startSadrd(edge, { config, env });
    const { uplinks } = await waitForReport(
      daemon,
      'answers',
      ({ uplinks: [{ ipv4, ipv6 }] }) => ipv4.probes[0]?.answering && ipv6.probes[0]?.answering,
    );
    t.deepEqual(uplinks[0].ipv6.probes, [
      { target: '2001:db8:ffff::1', source: '2001:db8:a::1', answering: true },
    ]);
    t.like(uplinks[0].ipv4.probes[1], { target: '203.0.113.99', answering: false });
    // ICMP errors and resets are no answers.
    await isp.nft(
      'table inet dead { chain in { type filter hook input priority 0; ip6 daddr 2001:db8:ffff::1 reject; }; }',
    );
    await waitForWithdrawn(daemon, 'fibre IPv6');
    await access.b.dropIncoming();
    await waitForWithdrawn(daemon, 'fibre IPv4', 'fibre IPv6');
    await Promise.all([access.b.acceptIncoming(), isp.nft('delete table inet dead')]);
    await waitForWithdrawn(daemon);
  });
}

test('without a ping command the uplink stays announced, and status says why it is not probed', async (t) => {
  const { edge } = await edgeLab(t);
  const daemon = await startSadrd(edge, {
    config: fibre(TARGETS + PACE),
    env: { PATH: await pathWithPing(edge) },
  });
  const isIt = ({ code }: Problem) => code === 'probe-failed';
  const { problems } = await waitForStatus(daemon, 'the problem', (status) => status.problems.some(isIt));
  t.regex(problems.find(isIt)?.message ?? '', /no ping command/);
  t.notRegex(daemon.log, /not announced/);
});

test('nothing is sent to the ISP unless track_ip asks for it', async (t) => {
  const { edge, isp } = await edgeLab(t);
  await isp.nft(`table inet seen { chain in { type filter hook prerouting priority 0;
    meta nfproto ipv4 counter; ip6 daddr 2000::/3 counter; }; }`);
  const packets = async () =>
    [...(await isp.run('nft list table inet seen')).matchAll(/packets (\d+)/g)].map(([, count]) =>
      Number(count),
    );
  const daemon = await startSadrd(edge, { config: fibre(PACE) });
  await waitForReport(daemon, 'some intervals', ({ uplinks }) => uplinks[0].ipv6.changedAgo >= 2);
  t.deepEqual(await packets(), [0, 0]);
  await daemon.reload(fibre(TARGETS + PACE));
  await waitFor('probes', async () => (await packets()).every((count) => count > 0));
});

for (const kernel of ['netlink', 'ip'] satisfies SadrdOptions['kernel'][]) {
  test(`${kernel}: LAN addresses heal, outlast a crash and a restart, and are put back on exit`, async (t) => {
    const { edge, access } = await edgeLab(t);
    const daemon = await startSadrd(edge, {
      kernel,
      config: `${fibre(TARGETS + PACE)}${LAN}\toption subnet '2a'\n`,
    });
    const shown = async () =>
      (await addressesOf(edge, 'lan'))
        .map(({ address, deprecated }) => `${address}${deprecated ? '!' : ''}`)
        .sort()
        .join();
    const becomes = (expected: string) =>
      waitFor(`the addresses ${expected}`, async () => (await shown()) === expected);
    const [alive, dead] = ['2001:db8:a:2a::1,2001:db8:a::1', '2001:db8:a:2a::1!,2001:db8:a::1!'];
    await becomes(alive);
    await edge.ip('address delete 2001:db8:a:2a::1/64 dev lan');
    await becomes(alive);
    await access.b.dropIncoming();
    await becomes(dead);
    await edge.ip(
      'address change 2001:db8:a::1/64 dev lan preferred_lft 2000 valid_lft 4000',
      'address delete 2001:db8:a:2a::1/64 dev lan',
    );
    await becomes(dead);

    const monitor = edge.spawn(['ip', '-6', 'monitor', 'address']);
    const pings = await waitFor(
      'two pings',
      () => pingsOf(daemon.process.pid).length === 2 && pingsOf(daemon.process.pid),
    );
    await daemon.kill();
    await waitFor('the end of the pings', () => !pings.some(isRunning));
    await daemon.start();
    await daemon.restart();
    await waitForReport(daemon, 'some intervals', ({ uplinks }) => uplinks[0].ipv6.changedAgo >= 1);
    t.is(await shown(), dead);
    t.notRegex(monitor.output, /2001:db8/);

    await daemon.stop();
    const [restored, ...rest] = await addressesOf(edge, 'lan');
    t.deepEqual([restored.address, restored.deprecated, rest], ['2001:db8:a::1', undefined, []]);
    t.true(restored.valid_life_time > 3800 && restored.valid_life_time <= 4000);
  });
}

test('a subnet whose address another node on the link has is reported, and given up', async (t) => {
  const { lab, edge } = await edgeLab(t);
  await lab.link(edge, await lab.node('squatter'), {
    names: ['guest', 'eth0'],
    addresses: [[], '2001:db8:a:2a::1/64'],
  });
  await edge.sysctl('net/ipv6/conf/guest/accept_dad', 1);
  const daemon = await startSadrd(edge, {
    config: `${fibre()}config lan\n\toption ifname 'guest'\n\toption subnet '2a'\n`,
  });
  const { problems, uplinks } = await waitForStatus(daemon, 'the report', (status) =>
    status.problems.some(({ code }) => code === 'subnet-taken'),
  );
  t.true(problems.some(({ message }) => message.endsWith('another node on guest has its first address')));
  t.deepEqual([uplinks.lans[0].prefixes, await addressesOf(edge, 'guest')], [[], []]);
});

test('an address that the kernel refuses shows in status until it is accepted', async (t) => {
  const { edge } = await edgeLab(t);
  await edge.sysctl('net/ipv6/conf/lan/disable_ipv6', 1);
  const daemon = await startSadrd(edge, { config: `${fibre()}${LAN}\toption subnet '2a'\n` });
  const refused = ({ problems }: StatusReport) => problems.find(({ code }) => code === 'address-refused');
  t.regex(
    refused(await waitForStatus(daemon, 'the refusal', refused))?.message ?? '',
    /^cannot set 2001:db8:a:2a::1 on lan: ./,
  );
  await edge.sysctl('net/ipv6/conf/lan/disable_ipv6', 0);
  await waitFor('the address', async () => (await addressesOf(edge, 'lan')).length === 1);
  await waitForStatus(daemon, 'the end of the problem', (status) => !refused(status));
});
