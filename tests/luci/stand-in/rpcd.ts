// The router's side: rpcd's access control and `uci` object, and procd's reload. `sadrd` is the real plugin.
import { chmodSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Report } from '../../../src/config/diagnostic.ts';
import { readUci } from '../../../src/config/uci/reader.ts';
import { PATH, ROOT, type Sadrd } from '../../lab/lib/index.ts';
import { applyUciCall, type UciArguments, type UciSection } from './uci-calls.ts';

interface Grant {
  uci?: string[];
  ubus?: Record<string, string[]>;
}

/** The ACL groups that a login may read, and write. */
export interface Login {
  read: string[];
  write: string[];
}

const PLUGIN = join(ROOT, 'openwrt-feed/sadrd/files/usr/libexec/rpcd/sadrd');
const ACL_FILE = join(ROOT, 'luci-app/root/usr/share/rpcd/acl.d/luci-app-sadrd.json');
export const ACL: Record<string, { read?: Grant; write?: Grant }> = JSON.parse(
  readFileSync(ACL_FILE, 'utf8'),
);

const HOSTS = {
  '02:00:00:00:00:0A': { ipaddrs: ['192.0.2.10'], ip6addrs: [] },
  '02:00:00:00:00:0B': { ipaddrs: ['192.0.2.11'], ip6addrs: [], name: '<img>laptop' },
};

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
  private script = '';

  constructor(
    private readonly daemon: Sadrd,
    private readonly login: Login,
  ) {}

  async answer(object: string, method: string, args: UciArguments & { function?: 'read' | 'write' }) {
    if (object === 'session') return { result: [0, { access: this.may(args.function ?? 'read', 'sadrd') }] };
    if (object === 'uci') return this.uci(method, args);
    if (!this.grants('read').some(({ ubus }) => ubus?.[object]?.includes(method))) return ACCESS_DENIED;
    if (object === 'sadrd') return { result: [0, this.tamper(await this.plugin(method, args))] };
    if (object === 'luci-rpc') return { result: [0, HOSTS] };
    return { result: [0, { interface: ['loopback', 'lan', 'wan'].map((name) => ({ interface: name })) }] };
  }

  private grants(access: 'read' | 'write') {
    return this.login[access].flatMap((group) => ACL[group][access] ?? []);
  }

  private may(access: 'read' | 'write', config: string) {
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

  private staged() {
    return this.changes.reduce(
      (sections, [method, args]) => applyUciCall(sections, method, args),
      this.committed(),
    );
  }

  private async uci(method: string, args: UciArguments) {
    if (method === 'changes') return { result: [0, { changes: { sadrd: this.changes } }] };
    if (!this.may(method === 'get' ? 'read' : 'write', args.config ?? 'sadrd')) return PERMISSION_DENIED;
    if (method === 'get') {
      return {
        result: [0, { values: Object.fromEntries(this.staged().map((each) => [each['.name'], each])) }],
      };
    }
    if (method === 'apply') await this.apply();
    else this.changes.push([method, args]);
    return { result: [0] };
  }

  /** As the init script's `reload` does it. */
  private async apply() {
    const sections = this.staged();
    this.changes.length = 0;
    this.daemon.writeConfig(uciText(sections));
    const running = this.daemon.node.processes.some((each) => each.label === 'sadrd' && each.running);
    if (sections.some(({ enabled }) => enabled === '0')) await (running && this.daemon.stop());
    else if (running) this.daemon.process.signal('SIGHUP');
    else this.daemon.launch();
  }

  /** The plugin asks `uci` whether a stopped daemon is enabled. */
  private uciCommand() {
    const general = this.committed().find((section) => section['.type'] === 'general');
    const get = general?.enabled === undefined ? 'exit 1' : `echo ${general.enabled}`;
    const script = `#!/bin/sh\ncase "$*" in *show*) echo sadrd.general=general ;; *) ${get} ;; esac\n`;
    if (script !== this.script) chmodSync(this.daemon.node.write('bin/uci', (this.script = script)), 0o755);
    return this.daemon.node.path('bin/uci');
  }

  private async plugin(method: string, args: object) {
    const env = { SADRD_STATE_DIR: this.daemon.stateDir, PATH: `${dirname(this.uciCommand())}:${PATH}` };
    const input = JSON.stringify({ ...args, ubus_rpc_session: '0'.repeat(32) });
    return JSON.parse(await this.daemon.node.run(['busybox', 'sh', PLUGIN, 'call', method], { env, input }));
  }
}
