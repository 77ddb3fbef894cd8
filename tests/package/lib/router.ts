import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type Node, waitFor } from '../../lab/lib/index.ts';
import { unpack } from './feed.ts';
import { installProgram, which } from './programs.ts';

/** Some of stock OpenWrt's applets, and no other: a script that needs `timeout` or `stat` fails here too. */
const APPLETS =
  'awk cat cp cut env grep head kill logger mkdir mkfifo mv rm rmdir sed sh sleep sort touch tr'.split(' ');
const STAND_INS = fileURLToPath(new URL('../openwrt', import.meta.url));
const INFO = '/usr/lib/opkg/info';

/** A lab node with a root like OpenWrt's: BusyBox, a system log, stand-ins, and our package with what it depends on. */
export class Router {
  readonly root: string;

  private constructor(
    readonly node: Node,
    readonly packageName: string,
  ) {
    this.root = node.path('root');
  }

  static async create(node: Node, feed: string, packageName = 'sadrd') {
    const router = new Router(node, packageName);
    await router.#layOut();
    unpack(feed, packageName, 'data', router.root);
    const info = unpack(feed, packageName, 'control', router.path(INFO));
    for (const name of readdirSync(info)) renameSync(join(info, name), join(info, `${packageName}.${name}`));
    node.spawn(router.#inside('exec busybox syslogd -n -O /tmp/syslog'));
    node.spawn(router.#inside('exec /etc/init.d/sadrd supervise'), { label: 'procd' });
    await waitFor('the system log', () => router.log.includes('syslogd started'));
    // So that a failing test shows it.
    node.spawn(['tail', '-F', router.path('/tmp/syslog')]);
    return router;
  }

  async #layOut() {
    const { root } = this;
    cpSync(STAND_INS, root, { recursive: true });
    installProgram(root, which('busybox'), '/bin/busybox');
    if (this.packageName === 'sadrd') {
      installProgram(root, which('ip'), '/sbin/ip');
      installProgram(root, process.execPath, '/usr/bin/node');
    }
    for (const applet of [...APPLETS, 'ping']) symlinkSync('busybox', join(root, 'bin', applet));
    for (const folder of ['proc', 'sbin', 'sys', 'tmp/run', 'tmp/devices'])
      mkdirSync(join(root, folder), { recursive: true });
    symlinkSync('tmp', join(root, 'var'));
    for (const device of ['null', 'urandom']) this.write(`/dev/${device}`, '');
    // Debian's Node keeps some of its own code here.
    if (existsSync('/usr/share/nodejs'))
      cpSync('/usr/share/nodejs', this.path('/usr/share/nodejs'), { recursive: true });
    // Mounted in the node's own mount namespace.
    await this.node.run('for it in proc sys dev/null dev/urandom; do mount --rbind /$it ./$it; done', {
      cwd: root,
    });
  }

  #inside(command: string) {
    return ['chroot', this.root, '/bin/env', '-i', 'PATH=/usr/sbin:/usr/bin:/sbin:/bin', 'sh', '-c', command];
  }

  path(path: string) {
    return join(this.root, path);
  }

  /** Empty where there is no such file. */
  read(path: string) {
    return existsSync(this.path(path)) ? readFileSync(this.path(path), 'utf8') : '';
  }

  write(path: string, text: string, mode?: number) {
    mkdirSync(dirname(this.path(path)), { recursive: true });
    writeFileSync(this.path(path), text, { mode });
  }

  /** Sets what netifd says, to the daemon and to the init script. */
  setNetifd(interfaces: { interface: string; l3_device: string }[]) {
    this.write('/tmp/dump.json', JSON.stringify({ interface: interfaces }));
    this.write(
      '/bin/ubus',
      '#!/bin/sh\ncase $* in *dump*) cat /tmp/dump.json ;; *) exec sleep 600 ;; esac\n',
      0o755,
    );
    for (const it of interfaces) this.write(`/tmp/devices/${it.interface}`, `${it.l3_device}\n`);
  }

  get log() {
    return this.read('/tmp/syslog');
  }

  sh(command: string, input = '') {
    return this.node.run(this.#inside(command), { input });
  }

  attempt(command: string) {
    return this.node.attempt(this.#inside(command));
  }

  service(action: string) {
    return this.sh(`/etc/init.d/sadrd ${action}`);
  }

  /** Runs one of the package's scripts as opkg does. */
  script(name: string, { upgrade = false } = {}) {
    return this.sh(`PKG_UPGRADE=${Number(upgrade)} ${INFO}/${this.packageName}.${name}`);
  }

  /** Calls the plugin as rpcd does. */
  async ubus(method: string, args = {}) {
    return JSON.parse(await this.sh(`/usr/libexec/rpcd/sadrd call ${method}`, JSON.stringify(args)));
  }

  /** Waits for a daemon, other than `old`, to answer. */
  daemonPid(old?: number): Promise<number> {
    return waitFor('a new daemon', async () => {
      const { pid } = await this.ubus('status');
      return pid !== old && pid;
    });
  }
}
