import type { Lab, Node } from '../lab/lib/index.ts';

export const BABEL = `
config interface
	option ifname 'to-*'
	option type 'wired'
	option hello_interval '0.5'
	option probe_interval '0'
`;
export const INTERNET = '2001:db8:ffff::1';
export const INTERNET4 = '192.0.2.254';

/** An ISP on the router's `device` that delegates 2001:db8:N::/48, and the sections that use it. */
export async function connectIsp(lab: Lab, router: Node, name: 'a' | 'b', device = 'wan') {
  const isp = await lab.node(`isp-${name}`);
  const link = await lab.link(router, isp, { names: [device, 'customer'] });
  await isp.address('lo', `${INTERNET}/128`);
  const delegate = () => isp.ip(`route add 2001:db8:${name}::/48 via ${link.a.linkLocal} dev customer`);
  await delegate();
  await router.address('lo', `2001:db8:${name}::1/128`);
  await router.ip(
    `route add ::/0 from 2001:db8:${name}::/48 via ${link.b.linkLocal} dev ${device} proto static`,
  );
  const config = `${BABEL}
config uplink
	option ifname '${device}'
	list prefix '2001:db8:${name}::/48'
	list track_ip '${INTERNET}'
	option track_interval '0.3'
	option track_damping '0'
`;
  async function addIpv4(metric: number) {
    const net = name === 'a' ? '198.51.100' : '203.0.113';
    await isp.ip(`address add ${net}.1/24 dev customer`, `address add ${INTERNET4}/32 dev lo`);
    await router.ip(
      `address add ${net}.2/24 dev ${device}`,
      `route add default via ${net}.1 metric ${metric}`,
    );
  }
  return { link, config, delegate, addIpv4 };
}
