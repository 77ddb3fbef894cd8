import { LAN, TRACK, uplinkSection } from '../../scripts/demo/home.ts';
import { startInternet, type Isp } from '../../scripts/demo/internet.ts';
import { TABLE_MAIN, type KernelRoute } from '../../src/fib/kernel-state.ts';
import { toAddress } from '../../src/ip/address.ts';
import { toRouteKey } from '../../src/ip/route-key.ts';
import { section } from '../lab/daemon/support.ts';
import { startBabeld, type Lab } from '../lab/lib/index.ts';
import { Machine } from './machine.ts';

const PROTOCOL_STATIC = 4;
/** What OpenWrt's own programs, modules and buffers take of 64 MB. */
const REST_OF_THE_SYSTEM = 20;
const INNER_IPV4 = '192.0.2.2';
export const LAN_IPV4 = '192.0.2.1';

export const lanAddress = (isp: Isp) => `${isp.stem}00::1`;
export const innerAddress = (isp: Isp) => `${isp.stem}01::2`;

/** Does what the router's DHCP clients would. The machine has no `nft`, so IPv4 is translated at the ISP. */
async function lease(machine: Machine, isp: Isp, device: string, metric: number) {
  const [ifindex, lan] = [await machine.ifindex(device), await machine.ifindex('eth0')];
  for (const [on, address, length] of [
    [ifindex, isp.wan4, 25],
    [ifindex, isp.wan6, 64],
    [lan, lanAddress(isp), 64],
  ] as const) {
    const lifetimes = { preferred: 36_000, valid: 72_000 };
    await machine.apply({
      type: 'set-address',
      address: { ifindex: on, address: toAddress(address), length, ...lifetimes },
    });
  }
  const common = { table: TABLE_MAIN, protocol: PROTOCOL_STATIC, metric };
  const via = (gateway: string) =>
    ({ ...common, type: 'unicast', ifindex, gateway: toAddress(gateway) }) as const;
  const routes: KernelRoute[] = [
    { key: toRouteKey('0.0.0.0/0'), ...via(isp.gateway4) },
    { key: toRouteKey(`::/0 from ${isp.prefix}`), ...via(isp.gateway6) },
    { key: toRouteKey(isp.prefix), ...common, type: 'unreachable' },
  ];
  for (const route of routes) await machine.apply({ type: 'add-route', route });
  await isp.node.ip(`route add ${INNER_IPV4} via ${isp.wan4}`);
  await isp.node.nft(`table ip modem { chain out { type nat hook postrouting priority 100;
    ip saddr ${INNER_IPV4} masquerade; }; }`);
}

/**
 * The machine is the edge router, with ISP A on eth1 and ISP B on eth2. On its LAN, eth0, is an inner router
 * that runs babeld. Two more Babel links, eth3 and eth4, are for neighbours that bring many routes.
 */
export async function emulatedHome(lab: Lab) {
  const { internet, a, b } = await startInternet(lab);
  const [board, inner, feeder, flooder] = await lab.nodes('board', 'inner', 'feeder', 'flooder');
  await a.connect(lab, internet, board, 'wan-a');
  await b.connect(lab, internet, board, 'wan-b');
  const lan = await lab.link(inner, board, { addresses: [`${INNER_IPV4}/24`, []] });
  const feeds = [await lab.link(feeder, board), await lab.link(flooder, board)];
  await inner.address('lo', `${innerAddress(a)}/128`, `${innerAddress(b)}/128`);

  const machine = await Machine.boot([lan, a.access, b.access, ...feeds].map((link) => link.b));
  await machine.call('occupy', REST_OF_THE_SYSTEM);
  await lease(machine, a, 'eth1', 10);
  await lease(machine, b, 'eth2', 20);
  const address = { ifindex: await machine.ifindex('eth0'), address: toAddress(LAN_IPV4), length: 24 };
  await machine.apply({ type: 'set-address', address: { ...address, preferred: Infinity, valid: Infinity } });
  const config = [
    ...['eth0', 'eth3', 'eth4'].map((ifname) => section('interface', { ifname })),
    ...['eth1', 'eth2'].map((ifname) => uplinkSection(ifname, TRACK)),
    LAN.replace("'lan'", "'eth0'"),
  ];
  await machine.call('write', '/etc/sadrd.uci', config.join(''));
  // babeld keeps real time. It would give up the busy machine for lost, and ask for each fed route again.
  const babeld = await startBabeld(inner, 'interface to-board type wired\nin ip 2001:db8:1000::/36 deny');
  return { machine, a, b, inner, babeld, feeder: feeds[0].a, flooder: feeds[1].a };
}
