// The two homes that the demonstration, the lab tests and the failover benchmark share.
import { Sadrd, waitFor, type Lab, type Node, type SadrdOptions } from '../../tests/lab/lib/index.ts';
import { connectFrom, startInternet, TRACKED, type Isp } from './internet.ts';

export const TRACK = `\tlist track_ip '${TRACKED[6]}'\n\tlist track_ip '${TRACKED[4]}'\n`;

interface HomeOptions {
  /** The options of every uplink section. */
  uplink?: string;
  /** The IPv6 defaults are plain, as with netifd's `sourcefilter 0`. */
  plain?: boolean;
  /** IPv4 is masqueraded as on any home router, unless this is false. IPv6 never is. */
  masquerade?: boolean;
  /** Duplicate address detection on routers and hosts, as in real life. */
  dad?: boolean;
}

/** Does to a router what its DHCP clients would do. */
export class Lease {
  constructor(
    readonly isp: Isp,
    readonly router: Node,
    readonly options: HomeOptions,
    /** The router's own LAN, which gets the first /64. */
    readonly lan?: string,
  ) {}

  get device() {
    return this.isp.access.b.name;
  }

  get metric() {
    return this.isp.letter === 'a' ? 10 : 20;
  }

  get lanAddress() {
    return `${this.isp.stem}00::1`;
  }

  defaultRoute(family: 4 | 6) {
    const { isp, device, metric } = this;
    if (family === 4) return `default via ${isp.gateway4} dev ${device} proto static metric ${metric}`;
    const source = this.options.plain ? '' : `from ${isp.prefix} `;
    return `::/0 ${source}via ${isp.gateway6} dev ${device} proto static metric ${500 + metric}`;
  }

  /** Also renews the lease. */
  bind() {
    return this.router.ip(
      `route replace unreachable ${this.isp.prefix} proto static metric 2147483647`,
      ...(this.lan
        ? [`address replace ${this.lanAddress}/64 dev ${this.lan} preferred_lft 3600 valid_lft 7200`]
        : []),
      `route replace ${this.defaultRoute(4)}`,
      `route replace ${this.defaultRoute(6)}`,
    );
  }

  /** The ISP takes its prefix away without notice, and gives the next one. `between` may redial. */
  async renumber(between?: () => Promise<void>, beforeBinding?: () => void) {
    const { isp } = this;
    await isp.routePrefix('delete');
    await this.router.ip(
      `route delete ${this.defaultRoute(6)}`,
      `route delete unreachable ${isp.prefix}`,
      ...(this.lan
        ? [`address change ${this.lanAddress}/64 dev ${this.lan} preferred_lft 0 valid_lft 600`]
        : []),
    );
    await between?.();
    isp.stem = isp.stem.replace(/\d$/, (digit) => `${Number(digit) + 1}`);
    await isp.routePrefix('add');
    beforeBinding?.();
    await this.bind();
  }
}

/** dnsmasq sends router advertisements for the addresses on `lan`. */
export async function advertise(router: Node) {
  // dnsmasq waits up to 20 s to repeat an advertisement that it had no address to send from.
  await waitFor(
    'duplicate address detection',
    async () => !(await router.run('ip address show dev lan tentative')),
  );
  const options = ['--enable-ra', '--dhcp-range=::,constructor:lan,ra-only'];
  router.spawn(['dnsmasq', '--no-daemon', '--conf-file=/dev/null', '--port=0', '--leasefile-ro', ...options]);
}

/** A LAN called `lan`, with dnsmasq's router advertisements and a host that is given nothing but its IPv4 address. */
async function addHost(lab: Lab, router: Node, name: string, ipv4: number, { dad }: HomeOptions) {
  const host = await lab.node(name, { forwarding: false, dad });
  const gateway = `192.0.2.${ipv4}`;
  await lab.link(router, host, {
    names: ['lan', 'eth0'],
    addresses: [`${gateway}/26`, `192.0.2.${ipv4 + 1}/26`],
  });
  await host.ip(`route add default via ${gateway}`);
  await advertise(router);
  return host;
}

async function subscribe(lab: Lab, internet: Node, lease: Lease, device: string) {
  await lease.isp.connect(lab, internet, lease.router, device);
  await lease.bind();
  if (lease.options.masquerade === false) return;
  await lease.router.nft(`table ip ${device} { chain out { type nat hook postrouting priority 100;
    oifname "${device}" masquerade; }; }`);
}

export const LAN = "config lan\n\toption ifname 'lan'\n";
const AUTO_LAN = `${LAN}\toption subnet 'auto'\n`;
const BABEL = "config interface\n\toption ifname 'to-*'\n";

export function uplinkSection(ifname: string, options = '') {
  return `config uplink\n\toption ifname '${ifname}'\n${options}`;
}

/** isp-a and isp-b on one router's `eth1` and `eth2`, and a host. The daemon is left to the caller. */
export async function oneRouterHome(lab: Lab, options: HomeOptions = {}) {
  const [world, router] = await Promise.all([startInternet(lab), lab.node('router', { dad: options.dad })]);
  const host = await addHost(lab, router, 'host', 1, options);
  const leaseA = new Lease(world.a, router, options, 'lan');
  const leaseB = new Lease(world.b, router, options, 'lan');
  await Promise.all([
    subscribe(lab, world.internet, leaseA, 'eth1'),
    subscribe(lab, world.internet, leaseB, 'eth2'),
  ]);
  return { ...world, router, host, leaseA, leaseB, config: `${uplinkSection('*', options.uplink)}\n${LAN}` };
}

/**
 * Figure 1 of Boutier and Chroboczek's paper: an edge router for each ISP and an inner router with a host,
 * in a triangle. With `edgeHost`, edge-a has a LAN too. The daemons are made, but not started.
 */
export async function threeRouterHome(
  lab: Lab,
  options: HomeOptions & { edgeHost?: boolean; sadrd?: SadrdOptions } = {},
) {
  const [world, edgeA, edgeB, inner] = await Promise.all([
    startInternet(lab),
    ...['edge-a', 'edge-b', 'inner'].map((name) => lab.node(name, { dad: options.dad })),
  ] as const);
  const [host, edgeHost, linkA] = await Promise.all([
    addHost(lab, inner, 'host', 1, options),
    options.edgeHost ? addHost(lab, edgeA, 'edge-host', 65, options) : undefined,
    lab.link(inner, edgeA),
    lab.link(inner, edgeB),
    lab.link(edgeA, edgeB),
  ]);
  const leaseA = new Lease(world.a, edgeA, options, edgeHost && 'lan');
  const leaseB = new Lease(world.b, edgeB, options);
  await Promise.all([leaseA, leaseB].map((lease) => subscribe(lab, world.internet, lease, 'wan')));

  const edge = (lease: Lease, more = '') => {
    const prefix = options.plain ? `\tlist prefix '${lease.isp.prefix}'\n` : '';
    return `${BABEL}\n${uplinkSection('wan', (options.uplink ?? '') + prefix + more)}`;
  };
  const configs = {
    edgeA: edge(leaseA, edgeHost ? `\n${AUTO_LAN}` : ''),
    edgeB: edge(leaseB, "\toption metric '80'\n"),
    inner: `${BABEL}\n${AUTO_LAN}`,
  };
  const daemon = (node: Node, config: string) => new Sadrd(node, { ...options.sadrd, config });
  const daemons = {
    edgeA: daemon(edgeA, configs.edgeA),
    edgeB: daemon(edgeB, configs.edgeB),
    inner: daemon(inner, configs.inner),
  };
  const start = () => Promise.all(Object.values(daemons).map((one) => one.start()));
  return { ...world, edgeA, edgeB, inner, host, edgeHost, linkA, leaseA, leaseB, configs, daemons, start };
}

interface IpLink {
  addr_info: { local?: string; deprecated?: boolean; tentative?: boolean; valid_life_time: number }[];
}

/** A node's global addresses, on one device or on all. */
export async function addressesOf(node: Node, device?: string) {
  const where = device ? ['dev', device] : [];
  const links: IpLink[] = JSON.parse(
    await node.run(['ip', '-json', 'address', 'show', ...where, 'scope', 'global']),
  );
  return links
    .flatMap((link) => link.addr_info)
    .flatMap(({ local, ...rest }) => (local ? [{ address: local, ...rest }] : []));
}

/** Waits until the node has a usable address from the ISP's present prefix, and gives it. */
export function waitForAddress(node: Node, isp: Isp, state: 'preferred' | 'deprecated' = 'preferred') {
  return waitFor(`a ${state} address from ${isp.prefix} on ${node.name}`, async () => {
    const fitting = (await addressesOf(node)).filter(
      ({ address, tentative }) => address.includes(':') && isp.owns(address) && !tentative,
    );
    return fitting.find(({ deprecated = false }) => deprecated === (state === 'deprecated'))?.address;
  });
}

/** Waits until the host's new connections go through the ISP, and gives the address that the server sees. */
export function waitForWay(host: Node, family: 4 | 6, isp: Isp) {
  return waitFor(`an IPv${family} connection from ${host.name} through ${isp.node.name}`, async () => {
    const source = await connectFrom(host, family, 0.5);
    return isp.owns(source) && source;
  });
}

export function waitForBothWays(host: Node, isp: Isp) {
  return Promise.all([waitForWay(host, 6, isp), waitForWay(host, 4, isp)]);
}
