// The homes of the getting-started guide as people live in them: behind a firewall with NAT, with flows open.
import { LAN, Lease } from '../../../scripts/demo/home.ts';
import { SERVER, startInternet, type Isp } from '../../../scripts/demo/internet.ts';
import { Sadrd, type Lab, type Node, type SadrdOptions } from '../lib/index.ts';
import { ECHO_PORT, Endpoint } from './endpoint.ts';
import { loadFirewall } from './firewall.ts';

export interface HouseholdOptions {
  /** One with `wan` and `wanb`, or two on one LAN with a `wan` each. The hosts' gateway is the first. */
  readonly routers?: 1 | 2;
  /** Each ISP's modem does NAT, and both hand out `MODEM`'s subnet, gateway and address. */
  readonly sameModems?: boolean;
  /** The second router's port forward comes with source NAT. */
  readonly sourceNat?: boolean;
}

export const MODEM = { gateway: '192.0.2.129', customer: '192.0.2.130' } as const;
/** It has an address in each ISP's prefix too, which nothing deprecates: give IPv6 flows a `from`. */
export const HOST = '192.0.2.10';
/** More addresses of the server. */
export const SITES = Array.from({ length: 16 }, (_, index) => `203.0.113.${16 + index}`);

export const hostAddress6 = (isp: Isp) => `${isp.stem}00::10`;

/** The sets are there to tell what the packets were. */
const TALLY = `table inet tally {
  counter foreign {}
  set ipv4 { typeof ip saddr . ip daddr . meta l4proto . th dport; flags dynamic; }
  set ipv6 { typeof ip6 saddr . ip6 daddr . meta l4proto . th dport; flags dynamic; }
  chain forward {
    type filter hook forward priority -1;
    iifname != "customer" accept
    fib saddr . iif oif exists accept
    counter name foreign
    add @ipv4 { ip saddr . ip daddr . meta l4proto . th dport }
    add @ipv6 { ip6 saddr . ip6 daddr . meta l4proto . th dport }
  }
}`;

/** Packets that the ISP's customer sent from a source that is not the ISP's, in both families. */
async function foreignPackets(isp: Isp) {
  return Number(/packets (\d+)/.exec(await isp.node.run('nft list counter inet tally foreign'))?.[1]);
}

async function addModem(isp: Isp, { router, device, metric }: Lease) {
  await isp.node.ip(
    `address delete ${isp.gateway4}/25 dev customer`,
    `address add ${MODEM.gateway}/26 dev customer`,
  );
  await isp.node.nft(`table ip modem {
    chain in { type nat hook prerouting priority -100; ip daddr ${isp.wan4} dnat to ${MODEM.customer}; }
    chain out { type nat hook postrouting priority 100; oifname "to-internet" snat to ${isp.wan4}; }; }`);
  await router.ip(
    `address delete ${isp.wan4}/25 dev ${device}`,
    `address add ${MODEM.customer}/26 dev ${device}`,
    `route add default via ${MODEM.gateway} dev ${device} proto static metric ${metric}`,
  );
}

/** The daemons are left to `start`. `ECHO_PORT` is forwarded to the host from every WAN. */
export async function household(
  lab: Lab,
  { routers: count = 1, sameModems, sourceNat }: HouseholdOptions = {},
) {
  const [{ internet, a, b }, host, routers] = await Promise.all([
    startInternet(lab),
    lab.node('host', { forwarding: false }),
    count === 1 ? lab.nodes('router') : lab.nodes('first', 'second'),
  ]);
  const [first, second = first] = routers;
  const leaseA = new Lease(a, first, {}, 'lan');
  const leaseB = new Lease(b, second, {}, 'lan');
  const [[hostLink]] = await Promise.all([
    lab.bridge('lan', [host, ...routers]),
    a.connect(lab, internet, first, 'wan'),
    b.connect(lab, internet, second, count === 1 ? 'wanb' : 'wan'),
    internet.address('lo', ...SITES),
  ]);

  /** Loads a router's firewall, or reloads it. */
  const firewall = (router: Node) =>
    loadFirewall(router, {
      wans: count === 1 ? ['wan', 'wanb'] : ['wan'],
      forward: { port: ECHO_PORT, to: HOST, sourceNat: sourceNat && router !== first },
    });
  await Promise.all([
    ...routers.map((router, index) => router.address('lan', `192.0.2.${index + 1}/26`)),
    ...routers.map(firewall),
    ...[leaseA, leaseB].map(async (lease) => {
      await lease.bind();
      if (sameModems) await addModem(lease.isp, lease);
      await lease.isp.node.nft(TALLY);
    }),
    host.ip(
      `address add ${HOST}/26 dev lan`,
      ...[a, b].map((isp) => `address add ${hostAddress6(isp)}/64 dev lan`),
      'route add default via 192.0.2.1',
      `route add ::/0 via ${leaseA.lanAddress}`,
    ),
  ]);
  const [inside, outside] = [new Endpoint(host), new Endpoint(internet)];
  await Promise.all([
    inside.serve(HOST, hostAddress6(a), hostAddress6(b)),
    outside.serve(SERVER[4], SERVER[6], ...SITES),
  ]);

  /** The `lan` and `interface` sections are added to each router's text. */
  const configOf = (sections: string) =>
    `${sections}\n${LAN}${count === 2 ? "config interface\n\toption ifname 'lan'\n" : ''}`;
  return {
    internet,
    a,
    b,
    leaseA,
    leaseB,
    host,
    hostMac: hostLink.a.mac,
    routers,
    first,
    second,
    inside,
    outside,
    firewall,
    configOf,
    /** Takes a text for each router. */
    start: (sections: readonly string[], options?: SadrdOptions) =>
      Promise.all(
        routers.map((node, index) =>
          new Sadrd(node, { ...options, config: configOf(sections[index]) }).start(),
        ),
      ),
    foreignPackets: async () => (await foreignPackets(a)) + (await foreignPackets(b)),
  };
}

export type Household = Awaited<ReturnType<typeof household>>;
