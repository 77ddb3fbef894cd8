import type { NeighboursReport } from '../../../src/report/links.ts';
import {
  Babeld,
  Bird,
  birdConfig,
  Sadrd,
  waitFor,
  type Lab,
  type Node,
  type SadrdOptions,
} from '../lib/index.ts';

/** The source of every site's source-specific route. It covers the plain networks, and not the restricted ones. */
const INSIDE = '2001:db8::/44';
/** Seconds: short, but long enough that a busy machine does not lose its neighbours. */
const HELLO = 1;

export interface Key {
  readonly algorithm: 'hmac-sha256' | 'blake2s128';
  readonly hex: string;
}

/** What an interface can be told, whatever the daemon. */
export interface Settings {
  readonly keys?: readonly Key[];
  readonly permissive?: boolean;
  readonly unicast?: boolean;
  readonly tunnel?: boolean;
  readonly hello?: number;
  /** Also redistributes the kernel's routes of protocol 99, with this source prefix. */
  readonly sourceOfProtocol99?: string;
  /** Further options of sadrd's interface section. */
  readonly options?: Record<string, string | number>;
}

/** A router's node with three networks of its own, which it redistributes from static routes. */
export class Site {
  readonly ipv6: string;
  readonly ipv4: string;
  /** Announced only from INSIDE. */
  readonly restricted: string;
  readonly networks: readonly string[];

  private constructor(
    readonly node: Node,
    readonly index: number,
  ) {
    this.ipv6 = `2001:db8:${index}::1`;
    this.ipv4 = `203.0.113.${16 * index + 1}`;
    this.restricted = `2001:db8:10${index}::1`;
    this.networks = [
      `2001:db8:${index}::/48`,
      `203.0.113.${16 * index}/28`,
      `2001:db8:10${index}::/48 from ${INSIDE}`,
    ];
  }

  static async create(lab: Lab, name: string, index: number): Promise<Site> {
    const site = new Site(await lab.node(name), index);
    await site.node.ip(
      'link add name stub up type veth peer name stub-end',
      'link set dev stub-end up',
      ...[site.ipv6, site.ipv4, site.restricted].map((address) => `address add ${address} dev lo`),
      ...site.networks.map((network) => `route add ${network} dev stub protocol static`),
    );
    return site;
  }

  /** Real packets, there and back, in both families and by the source-specific route. */
  async reaches(other: Site): Promise<void> {
    await waitFor(`the routes between ${this.node.name} and ${other.node.name}`, async () => {
      const ways = [
        [this, other],
        [other, this],
      ].map(async ([from, to]) => {
        const routes = await from.learned();
        return to.networks.every((network) => routes.includes(network));
      });
      return (await Promise.all(ways)).every(Boolean);
    });
    await this.node.waitForPing(other.ipv6, { from: this.ipv6 });
    await this.node.waitForPing(other.ipv4, { from: this.ipv4 });
    await this.node.waitForPing(other.restricted, { from: this.ipv6 });
    await other.node.waitForPing(this.restricted, { from: other.ipv6 });
  }

  /** The usable routes that its daemon has put in the main table. */
  async learned(): Promise<string[]> {
    const routes = (await this.node.routes(6, 'table main')).concat(await this.node.routes(4, 'table main'));
    return routes
      .filter(({ protocol, type }) => (protocol === 'babel' || protocol === 'bird') && type === undefined)
      .map(({ dst, from }) => (from ? `${dst} from ${from}` : dst));
  }
}

/** Sites in a line. With `ipv4`, the links have IPv4 addresses too. */
export async function line(lab: Lab, length: number, { ipv4 = true } = {}) {
  const sites = await Promise.all(
    Array.from({ length }, (_, index) => Site.create(lab, 'abcde'[index], index + 1)),
  );
  const links = await Promise.all(
    sites.slice(1).map((site, index) => {
      const ends = [`192.0.2.${4 * index + 1}/30`, `192.0.2.${4 * index + 2}/30`] as const;
      return lab.link(sites[index].node, site.node, ipv4 ? { addresses: ends } : {});
    }),
  );
  return { sites, links };
}

export function sadrdConfig(settings: Settings = {}): string {
  const { keys = [], permissive, unicast, hello = HELLO, options, sourceOfProtocol99: source } = settings;
  const filter = (selector: string, action: string): string =>
    `config filter\n option type 'redistribute'\n option ${selector}\n option action '${action}'\n`;
  const all = {
    hello_interval: hello,
    accept_bad_signatures: +!!permissive,
    unicast: +!!unicast,
    ...options,
  };
  return [
    `config interface\n option ifname 'to-*'`,
    ...Object.entries(all).map(([name, value]) => ` option ${name} '${value}'`),
    ...keys.map((_, index) => ` list key 'key${index}'`),
    ...keys.map(
      (key, index) => `config key 'key${index}'\n option type '${key.algorithm}'\n option value '${key.hex}'`,
    ),
    filter('proto 4', 'allow'),
    ...(source ? [filter('proto 99', `src-prefix ${source}`)] : []),
    filter('local 1', 'deny'),
  ].join('\n');
}

export function runSadrd(site: Site, settings?: Settings, kernel?: SadrdOptions['kernel']): Promise<Sadrd> {
  return new Sadrd(site.node, { config: sadrdConfig(settings), kernel }).start();
}

export function neighboursOf(sadrd: Sadrd): Promise<NeighboursReport> {
  return sadrd.ask<NeighboursReport>('neighbours');
}

/** babeld or BIRD. */
export interface Peer {
  readonly daemon: Babeld | Bird;
  /** Without a restart. */
  changeKey(key: Key): Promise<unknown>;
}

const babeldKey = ({ algorithm, hex }: Key): string => `key id home type ${algorithm} value ${hex}`;

export async function runBabeld(site: Site, settings: Settings = {}): Promise<Peer & { daemon: Babeld }> {
  const { keys: [key] = [], permissive = false, unicast = false, tunnel, hello = HELLO } = settings;
  const source = settings.sourceOfProtocol99;
  const devices = (await site.node.run('ls /sys/class/net'))
    .split('\n')
    .filter((name) => name.startsWith('to-'));
  const options = `type ${tunnel ? 'tunnel' : 'wired'} hello-interval ${hello} unicast ${unicast}`;
  const signing = key ? `key home accept-bad-signatures ${permissive}` : '';
  const config = [
    ...(key ? [babeldKey(key)] : []),
    ...devices.map((device) => `interface ${device} ${options} ${signing}`),
    'redistribute proto 4 allow',
    ...(source ? [`redistribute proto 99 src-prefix ${source}`] : []),
    'redistribute local deny',
  ];
  const daemon = await new Babeld(site.node, config.join('\n')).start();
  return { daemon, changeKey: (next) => daemon.request(babeldKey(next)) };
}

export async function runBird(site: Site, settings: Settings = {}): Promise<Peer> {
  const { keys: [first] = [], permissive, hello = HELLO } = settings;
  const config = (key: Key | undefined): string => {
    const password = `password ${key?.hex} { algorithm ${key?.algorithm.replace('-', ' ')}; };`;
    const signing = key ? `authentication mac ${permissive ? 'permissive' : ''}; ${password}` : '';
    const options = `hello interval ${hello * 1000} ms; ${signing}`;
    return birdConfig({ routerId: site.index, options, announce: site.networks });
  };
  const daemon = await new Bird(site.node, config(first)).start();
  return { daemon, changeKey: (next) => daemon.configure(config(next)) };
}

export const PEERS = Object.entries({ babeld: runBabeld, BIRD: runBird });

export const key = (algorithm: Key['algorithm'], octet: string): Key => ({
  algorithm,
  hex: octet.repeat(32),
});
