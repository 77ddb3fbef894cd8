// The router's side: rpcd's access control and `uci` object, and procd's reload. `sadrd` is the real plugin.
import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Report } from '../../../src/config/diagnostic.ts';
import { readUci } from '../../../src/config/uci/reader.ts';
import { PATH, ROOT, SADRD, type Sadrd } from '../../lab/lib/index.ts';
import { applyUciCall, type UciArguments, type UciSection } from './uci-calls.ts';

interface Grant {
  uci?: string[];
  ubus?: Record<string, string[]>;
}

/** The ACL groups that a login may read, and write. */
export interface Login {
  read: string[];
  write: string[];
  /** It may write /etc/config/dhcp, by the ACL of another package. */
  dhcp?: boolean;
}

const PLUGIN = join(ROOT, 'openwrt-feed/sadrd/files/usr/libexec/rpcd/sadrd');
const ACL_FILE = join(ROOT, 'luci-app/root/usr/share/rpcd/acl.d/luci-app-sadrd.json');
export const ACL: Record<string, { read?: Grant; write?: Grant }> = JSON.parse(
  readFileSync(ACL_FILE, 'utf8'),
);

const HOSTS = {
  '02:00:00:00:00:01': { ipaddrs: ['192.0.2.1'], ip6addrs: [], name: 'this-router' },
  '02:00:00:00:00:02': { ipaddrs: ['198.51.100.1'], ip6addrs: [], name: 'modem' },
  '02:00:00:00:00:0A': { ipaddrs: ['192.0.2.10'], ip6addrs: [] },
  '02:00:00:00:00:0B': { ipaddrs: ['192.0.2.11'], ip6addrs: [], name: '<img>laptop' },
};

const LAB_ADDRESS = /^(192\.0\.2\.|2001:db8:)/;

const PERMISSION_DENIED = { result: [6] };
const ACCESS_DENIED = { error: { code: -32002, message: 'Access denied' } };

function optionsOf(section: UciSection) {
  return Object.entries(section).filter(([name]) => !name.startsWith('.')) as [string, string | string[]][];
}

function uciText(sections: UciSection[]) {
  const quote = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;
  const lines = sections.flatMap((section) => [
    `config ${section['.type']}${section['.anonymous'] ? '' : ` ${quote(section['.name'])}`}`,
    ...optionsOf(section).flatMap(([name, value]) =>
      [value].flat().map((text) => `\t${Array.isArray(value) ? 'list' : 'option'} ${name} ${quote(text)}`),
    ),
  ]);
  return `${lines.join('\n')}\n`;
}

export class Rpcd {
  /** Saved, and not yet applied. */
  readonly changes: [string, UciArguments][] = [];
  /** Lets a test alter what the plugin answers. */
  tamper = (reply: unknown) => reply;
  /** netifd's. */
  interfaces: object[] = [
    { interface: 'loopback' },
    { interface: 'lan', 'ipv4-address': [{ address: '192.0.2.1' }] },
    { interface: 'wan', route: [{ mask: 0, nexthop: '198.51.100.1' }] },
  ];
  dhcp: UciSection[] = [
    {
      '.name': 'lan',
      '.type': 'dhcp',
      '.anonymous': false,
      interface: 'lan',
      dhcpv6: 'server',
      ra_flags: ['managed-config', 'other-config'],
    },
  ];
  /** Every target that a page asked to have probed. */
  readonly probed: string[] = [];
  private readonly scripts = new Map<string, string>();

  constructor(
    private readonly daemon: Sadrd,
    private readonly login: Login,
  ) {}

  async answer(
    object: string,
    method: string,
    args: UciArguments & { function?: 'read' | 'write'; object?: string; targets?: string[] },
  ) {
    if (object === 'session')
      return { result: [0, { access: this.may(args.function ?? 'read', args.object ?? '') }] };
    if (object === 'uci') return this.uci(method, args);
    const grants = [...this.grants('read'), ...this.grants('write')];
    if (!grants.some(({ ubus }) => ubus?.[object]?.includes(method))) return ACCESS_DENIED;
    this.probed.push(...(args.targets ?? []));
    // The guide offers public hosts, and no test may try them.
    if (args.targets?.some((target) => !LAB_ADDRESS.test(target))) return PERMISSION_DENIED;
    if (object === 'sadrd') return { result: [0, this.tamper(await this.plugin(method, args))] };
    if (object === 'luci-rpc') return { result: [0, HOSTS] };
    return { result: [0, { interface: this.interfaces }] };
  }

  private grants(access: 'read' | 'write') {
    return this.login[access].flatMap((group) => ACL[group][access] ?? []);
  }

  private may(access: 'read' | 'write', config: string) {
    if (config === 'dhcp' && this.login.dhcp) return true;
    return this.grants(access).some(({ uci }) => uci?.includes(config));
  }

  private committed(): UciSection[] {
    const raw = readUci(readFileSync(this.daemon.configFile, 'utf8'), '', new Report());
    return raw.map(({ type, name, options }, index) => {
      const texts = [...options].map(([option, items]) => [
        option,
        items.length > 1 ? items.map(({ text }) => text) : items[0].text,
      ]);
      return {
        '.name': name ?? `cfg${index}`,
        '.type': type,
        '.anonymous': !name,
        ...Object.fromEntries(texts),
      };
    });
  }

  private staged(config: string) {
    return this.changes
      .filter(([, args]) => args.config === config)
      .reduce(
        (sections, [method, args]) => applyUciCall(sections, method, args),
        config === 'dhcp' ? this.dhcp : this.committed(),
      );
  }

  private async uci(method: string, args: UciArguments) {
    if (method === 'changes') return { result: [0, { changes: { sadrd: this.changes } }] };
    if (!this.may(method === 'get' ? 'read' : 'write', args.config ?? 'sadrd')) return PERMISSION_DENIED;
    if (method === 'get') {
      return {
        result: [
          0,
          { values: Object.fromEntries(this.staged(args.config).map((each) => [each['.name'], each])) },
        ],
      };
    }
    if (method === 'apply') await this.apply();
    else this.changes.push([method, args]);
    return { result: [0] };
  }

  /** As the init script's `reload` does it. */
  private async apply() {
    const sections = this.staged('sadrd');
    this.dhcp = this.staged('dhcp');
    this.changes.length = 0;
    this.daemon.writeConfig(uciText(sections));
    const running = this.daemon.node.processes.some((each) => each.label === 'sadrd' && each.running);
    if (sections.some(({ enabled }) => enabled === '0')) await (running && this.daemon.stop());
    else if (running) this.daemon.process.signal('SIGHUP');
    else this.daemon.launch();
  }

  private install(name: string, script: string) {
    if (this.scripts.get(name) !== script)
      chmodSync(this.daemon.node.write(`bin/${name}`, `#!/bin/sh\n${script}\n`), 0o755);
    this.scripts.set(name, script);
  }

  /** The plugin asks `uci` whether a stopped daemon is enabled, and runs `sadrd` to probe. */
  private async plugin(method: string, args: object) {
    const { node, configFile, stateDir } = this.daemon;
    const general = this.committed().find((section) => section['.type'] === 'general');
    const get = general?.enabled === undefined ? 'exit 1' : `echo ${general.enabled}`;
    this.install('uci', `case "$*" in *show*) echo sadrd.general=general ;; *) ${get} ;; esac`);
    this.install('sadrd', `exec ${SADRD.join(' ')} "$@" --config ${configFile} --state-dir ${stateDir}`);
    const env = { SADRD_STATE_DIR: stateDir, PATH: `${node.path('bin')}:${PATH}` };
    const input = JSON.stringify({ ...args, ubus_rpc_session: '0'.repeat(32) });
    return JSON.parse(await this.daemon.node.run(['busybox', 'sh', PLUGIN, 'call', method], { env, input }));
  }
}
