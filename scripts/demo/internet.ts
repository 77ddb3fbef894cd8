// The world outside the home: two ISPs and a server.
import type { Lab, Link, Node } from '../../tests/lab/lib/index.ts';

/** Nearer to A's addresses than to B's, so that a host with both prefers A (RFC 6724 rule 8). */
export const SERVER = { 4: '203.0.113.1', 6: '2001:db8:a:ffff::1' } as const;
export const TRACKED = { 4: '203.0.113.2', 6: '2001:db8:ffff::1' } as const;

const TELL_THE_SOURCE = `require('net')
  .createServer((socket) => socket.on('error', () => {}).end(socket.remoteAddress?.replace('::ffff:', '')))
  .listen(80, () => console.log('listening'))`;

/** It routes the delegated prefix but not the WAN's own IPv6 address, and drops foreign sources (BCP 84). */
export class Isp {
  readonly gateway4: string;
  readonly wan4: string;
  readonly wan6: string;
  /** The hex digits of the /56 that it delegates now, such as `2001:db8:a:1`. */
  stem: string;
  access!: Link;
  private upstream!: Link;

  constructor(
    readonly node: Node,
    readonly letter: 'a' | 'b',
  ) {
    const base = letter === 'a' ? 0 : 128;
    this.gateway4 = `198.51.100.${base + 1}`;
    this.wan4 = `198.51.100.${base + 2}`;
    this.wan6 = `2001:db8:ff${letter}::2`;
    this.stem = `2001:db8:${letter}:1`;
  }

  get prefix() {
    return `${this.stem}00::/56`;
  }

  get gateway6() {
    return this.access.a.linkLocal;
  }

  /** Whether the server saw a connection come through this ISP, with its present prefix. */
  owns(source: string | undefined) {
    return source === this.wan4 || new RegExp(`^${this.stem}[0-9a-f]{2}:`).test(source ?? '');
  }

  async connect(lab: Lab, internet: Node, customer: Node, device: string) {
    const { node, letter } = this;
    const [near, far] = letter === 'a' ? [65, 66] : [69, 70];
    [this.upstream, this.access] = await Promise.all([
      lab.link(node, internet, { addresses: [`203.0.113.${near}/30`, `203.0.113.${far}/30`] }),
      lab.link(node, customer, {
        names: ['customer', device],
        addresses: [
          [`${this.gateway4}/25`, `2001:db8:ff${letter}::1/64`],
          [`${this.wan4}/25`, `${this.wan6}/64`],
        ],
      }),
    ]);
    await Promise.all([
      node.ip(
        `route add default via 203.0.113.${far}`,
        `route add ::/0 via ${this.upstream.b.linkLocal} dev to-internet`,
      ),
      internet.ip(
        `route add ${this.wan4} via 203.0.113.${near}`,
        `route add 2001:db8:${letter}::/48 via ${this.upstream.a.linkLocal} dev to-${node.name}`,
      ),
      node.nft(`table inet bcp84 { chain forward { type filter hook forward priority 0;
        iifname "customer" meta nfproto ipv6 fib saddr . iif oif missing counter drop;
        iifname "customer" fib saddr . iif oif missing drop; }; }`),
      this.routePrefix('add'),
    ]);
  }

  routePrefix(verb: 'add' | 'delete') {
    return this.node.ip(`route ${verb} ${this.prefix} via ${this.access.b.linkLocal} dev customer`);
  }

  /** Everything beyond the ISP is lost, while the customer's carrier and lease stay. */
  goSilent(family?: 4 | 6) {
    return this.upstream.drop({ match: family && `meta protocol ${family === 4 ? 'ip' : 'ip6'}` });
  }

  recover() {
    return this.upstream.heal();
  }

  /** IPv6 packets dropped for their source. In IPv4, a flow that changes uplink midway escapes masquerading. */
  async foreignPackets() {
    return Number(/packets (\d+)/.exec(await this.node.run('nft list table inet bcp84'))?.[1]);
  }
}

export async function startInternet(lab: Lab) {
  const [internet, ispA, ispB] = await lab.nodes('internet', 'isp-a', 'isp-b');
  await internet.address('lo', SERVER[4], SERVER[6], TRACKED[4], TRACKED[6]);
  await internet
    .spawn([process.execPath, '-e', TELL_THE_SOURCE], { label: 'server' })
    .waitForOutput(/listening/);
  return { internet, a: new Isp(ispA, 'a'), b: new Isp(ispB, 'b') };
}

/** Makes a new TCP connection as any program would, and gives the source address that the server saw. */
export async function connectFrom(node: Node, family: 4 | 6, timeout = 1) {
  const { stdout } = await node.attempt([
    'timeout',
    `${timeout}`,
    'bash',
    // Its standard input is a socket, so it would take itself for a remote shell and run ~/.bashrc.
    '--norc',
    '-c',
    `cat </dev/tcp/${SERVER[family]}/80`,
  ]);
  return stdout || undefined;
}
