import test from 'ava';
import { odhcpdProblems } from '../../../src/openwrt/odhcpd.ts';
import { simulateHome } from '../homenet/sim-home.ts';

const STOCK = `config dnsmasq
config dhcp 'lan'
	option interface 'lan'
	option dhcpv6 'server'
	option ra 'server'
	list ra_flags 'managed-config'
	list ra_flags 'other-config'
`;

function problems(capture: string, settings: string, lan = 'lan') {
  const r = simulateHome('r').r.capture(capture).configure('uplink ifname=*', `lan ifname=${lan}`);
  return odhcpdProblems(r.report(), r.core.system, () => settings);
}

test('a followed LAN that leases IPv6 addresses is a problem with two ISPs, until it is cured', (t) => {
  const [problem] = problems('11-two-uplinks', STOCK);
  t.like(problem, { code: 'dhcpv6-addresses', subject: 'lan' });
  t.regex(problem.advice, /uci set dhcp\.lan\.dhcpv6_na=0; uci del_list dhcp\.lan\.ra_flags=managed-config;/);
  t.is(problems('11-two-uplinks', STOCK, 'br-lan').length, 1, 'by its device');
  t.like(problems('11-two-uplinks', STOCK.replace("dhcp 'lan'", 'dhcp')), [{ subject: '@dhcp[0]' }]);
  t.regex(problems('11-two-uplinks', `${STOCK}\toption ra_slaac '0'\n`)[0].advice, /ra_slaac=1/);

  t.deepEqual(problems('11-two-uplinks', `${STOCK}\toption dhcpv6_na '0'\n`), []);
  t.deepEqual(problems('11-two-uplinks', STOCK.replace("dhcpv6 'server'", "dhcpv6 'relay'")), []);
  t.deepEqual(problems('11-two-uplinks', STOCK, 'guest'), []);
  t.deepEqual(problems('03-two-prefixes-one-uplink', STOCK), []);
  t.deepEqual(problems('11-two-uplinks', "config 'unclosed"), []);
});
