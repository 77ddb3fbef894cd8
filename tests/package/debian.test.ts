import test from 'ava';
import { existsSync, mkdirSync, readFileSync, readlinkSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { buildDebs } from '../../scripts/package/deb.ts';
import { COMMANDS } from '../../src/cli/commands.ts';
import { SCHEMA } from '../../src/config/schema/schema.ts';
import { Lab, type Node, startBabeld } from '../lab/lib/index.ts';
import { kernelState, lostDuring } from './lib/traffic.ts';

const PEER = '2001:db8:f::1';
const ROUTING = '[interface]\nifname = to-peer\n[lan]\nifname = to-host\n';
const LISTENER = `import socket
listener = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
listener.bind("\\0notify")
print("listening", flush=True)
while True: print(listener.recv(256).decode(), flush=True)`;

const debOf = async (version: string) =>
  (await buildDebs(['x86_64'], { version, mtime: new Date(1.7e12) }))[0];
const [first, second] = [await debOf('1.0.0-rc.1'), await debOf('1.0.0')];

/** A root of its own in a lab node, with dpkg. The unit's commands are run in it by hand: systemd needs a machine. */
async function debianRoot(node: Node) {
  const root = node.path('root');
  for (const folder of ['var/lib/dpkg', 'proc', 'sys', 'run', 'dev'])
    mkdirSync(join(root, folder), { recursive: true });
  symlinkSync('../run', join(root, 'var/run'));
  await node.run('for it in proc sys dev; do mount --rbind /$it ./$it; done', { cwd: root });
  const notices = node.spawn(['python3', '-c', LISTENER]);
  await notices.waitForOutput(/listening/);

  const path = (name: string) => join(root, name);
  const dpkg = (...args: string[]) =>
    node.run([
      'dpkg',
      `--root=${root}`,
      `--log=${node.path('dpkg.log')}`,
      '--force-script-chrootless',
      ...args,
    ]);
  const setting = (name: string) =>
    new RegExp(`^${name}=(.*)`, 'm').exec(
      readFileSync(path('usr/lib/systemd/system/sadrd.service'), 'utf8'),
    )?.[1] ?? '';
  const command = (name: string) => ['chroot', root, ...setting(name).split(' ')];
  async function start() {
    const readyCount = () => notices.stdout.split('READY=1').length;
    const before = readyCount();
    const daemon = node.spawn(command('ExecStart'), { env: { NOTIFY_SOCKET: '@notify' } });
    await daemon.until('readiness', () => readyCount() > before);
    return daemon;
  }
  const install = ({ fileName, data }: typeof first) => dpkg('--install', node.write(fileName, data));
  return { path, dpkg, install, setting, start, command, reload: () => node.run(command('ExecReload')) };
}

test('as shipped it is enabled, changes nothing and says so; each log line has its priority', async (t) => {
  const node = await (await Lab.create(t)).node('router');
  await node.sysctl('net/ipv6/conf/all/forwarding', 0);
  const before = await kernelState(node);
  const debian = await debianRoot(node);
  await debian.install(first);
  t.is(await debian.dpkg('--verify', 'sadrd'), '');
  t.regex(
    readlinkSync(debian.path('etc/systemd/system/multi-user.target.wants/sadrd.service')),
    /\/sadrd.service$/,
  );
  const daemon = await debian.start();
  t.is(await kernelState(node), before);
  t.is(await node.sysctl('net/ipv6/conf/all/forwarding'), '0');
  const status = await node.run(['chroot', debian.path(''), '/usr/sbin/sadrd', 'status', '--json']);
  t.like(JSON.parse(status).problems, [{ code: 'not-set-up' }]);
  t.is((await daemon.stop()).code, 0);
  t.regex(daemon.output, /^(<6>.*\n)+$/);

  writeFileSync(debian.path('etc/sadrd.ini'), '[typo]');
  t.regex((await node.attempt(debian.command('ExecStart'))).stderr, /^<3>\/etc\/sadrd.ini:1: /);
});

test('an upgrade loses no packet, a stop and a removal leave only the configuration, and a purge nothing', async (t) => {
  const lab = await Lab.create(t);
  const [peer, node, host] = await lab.nodes('peer', 'router', 'host');
  await lab.link(peer, node);
  await lab.link(node, host, { addresses: ['2001:db8:a:1::1/64', '2001:db8:a:1::9/64'] });
  await host.ip('route add ::/0 via 2001:db8:a:1::1');
  await peer.address('lo', `${PEER}/128`);
  await startBabeld(peer, 'interface to-router hello-interval 0.5');
  const before = await kernelState(node);
  const debian = await debianRoot(node);
  await debian.install(first);
  let daemon = await debian.start();
  writeFileSync(debian.path('etc/sadrd.ini'), ROUTING);
  await debian.reload();
  await host.waitForPing(PEER);

  const lost = await lostDuring(host, PEER, async () => {
    t.regex(await debian.install(second), /Unpacking sadrd \(1.0.0\) over \(1.0.0~rc.1\)/);
    process.kill(daemon.pid, debian.setting('RestartKillSignal'));
    t.is((await daemon.exited).code, 0);
    daemon = await debian.start();
  });
  t.is(lost, 0);
  t.regex(daemon.output, /adopted \d+ kernel route/);

  await daemon.stop();
  t.is(await kernelState(node), before);
  await debian.dpkg('--remove', 'sadrd');
  t.deepEqual(
    [existsSync(debian.path('usr')), readFileSync(debian.path('etc/sadrd.ini'), 'utf8')],
    [false, ROUTING],
  );
  await debian.dpkg('--purge', 'sadrd');
  t.is(await node.run(['find', 'etc', 'run', 'var', '-name', '*sadrd*'], { cwd: debian.path('') }), '');
});

test('bash completes commands, flags and their values, and the manual pages have every flag and option', async (t) => {
  const node = await (await Lab.create(t)).node('router');
  const debian = await debianRoot(node);
  await debian.install(first);
  const complete = (...words: string[]) =>
    node.run([
      'bash',
      '-c',
      '. "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _sadrd; echo -n "${COMPREPLY[@]}"',
      debian.path('usr/share/bash-completion/completions/sadrd'),
      'sadrd',
      ...words,
    ]);
  t.is(await complete('h'), 'history health');
  t.is(await complete('run', '--h'), '--hooks --history-dir --help');
  t.is(await complete('run', '--kernel', '=', 'n'), 'netlink');
  t.is(await complete('probe', 'l'), 'lo');
  t.is(await complete('check', '-c', debian.path('etc/sadrd.')), debian.path('etc/sadrd.ini'));

  const terms = (page: string) =>
    gunzipSync(readFileSync(debian.path(`usr/share/man/${page}.gz`)))
      .toString()
      .replaceAll('\\-', '-');
  const [commands, options] = [terms('man8/sadrd.8'), terms('man5/sadrd.conf.5')];
  for (const flag of COMMANDS.flatMap(({ flags }) => Object.keys(flags)))
    t.true(commands.includes(`\\fB--${flag}\\fR`), flag);
  for (const option of Object.values(SCHEMA).flatMap((section) => Object.keys(section.options)))
    t.true(options.includes(`\\fB${option}\\fR = `), option);
});
