import test from 'ava';
import { plainEdge, simulateHome, TRACK, type SimHome } from '../../sim-home.ts';

const [A, B] = ['2001:db8:a::/48', '2001:db8:b::/48'];
const defaults = (home: SimHome) => home.steering().filter((line) => /^(::|0.0.0.0)\/0/.test(line));
const names = (home: SimHome) => home.report().uplinks.map(({ name }) => name);

function connectVpn(home: SimHome, metric = 10) {
  home.link('wg0', { kind: 'wireguard' });
  return home.has(`default dev wg0 metric ${metric}`, `default dev wg0 metric ${metric} pref ::`);
}

test("a VPN keeps what its default carried, against this router's uplink and another's, dead or alive", (t) => {
  for (const ifname of ['*', 'wan', 'w*']) {
    const { a, b, net } = simulateHome('a - b');
    const delegated = { 'ipv6-prefix': [{ address: '2001:db8:a::', mask: 48 }] };
    connectVpn(plainEdge(a, 'a', 'wan', 20)).netifd([
      { interface: 'wan', up: true, proto: 'dhcpv6', l3_device: 'wan', ...delegated },
      {
        interface: 'wg0',
        up: true,
        proto: 'wireguard',
        l3_device: 'wg0',
        route: [{ target: '::', mask: 0 }],
      },
    ]);
    a.configure(`uplink ifname=${ifname} ${TRACK}`);
    plainEdge(b, 'b').configure(`uplink ifname=wan +prefix=${B} metric=500`);
    const inVpn = [`::/0 from ${A} dev wg0`, `::/0 from ${B} dev wg0`];
    net.run(10_000);
    t.deepEqual(names(a), ['wan']);
    t.deepEqual(defaults(a), inVpn, ifname);
    a.silent.add('wan IPv4').add('wan IPv6');
    net.run(10_000);
    t.deepEqual(defaults(a), inVpn, ifname);

    a.silent.clear();
    a.route('default dev wg0 metric 10 pref ::', false);
    net.run(10_000);
    t.true(defaults(a).includes(`::/0 from ${A} dev wan`), 'without the VPN');
  }
});

test('a router with only LANs keeps its VPN, whatever the metric; a plain Babel router is destination-first', (t) => {
  const { edge, inner, net } = simulateHome('edge - inner');
  plainEdge(edge, 'a').configure(`uplink ifname=wan +prefix=${A}`);
  connectVpn(inner, 2000).configure();
  net.run(5000);
  t.deepEqual(defaults(inner), []);
  inner.configure('lan ifname=lan');
  t.deepEqual(defaults(inner), ['0.0.0.0/0 dev wg0', '::/0 dev wg0', `::/0 from ${A} dev wg0`]);
});

test("what netifd's own defaults take past a VPN is left to them", (t) => {
  const r = connectVpn(simulateHome('r').r.capture('02-basic-56'));
  t.deepEqual(defaults(r.configure('uplink ifname=*')), []);
});

test("an ISP's default that no section covers is no VPN", (t) => {
  const r = plainEdge(simulateHome('r').r, 'a', 'wan', 20).has('default via fe80::b dev eth2 proto ra');
  t.deepEqual(defaults(r.configure(`uplink ifname=wan +prefix=${A}`)), [`::/0 from ${A} dev wan`]);
});

test("a glob takes an ISP's tunnel, and a VPN only by its name", (t) => {
  const route = [{ target: '0.0.0.0', mask: 0, nexthop: '0.0.0.0' }];
  const cases = [
    ['wireguard', 'wireguard', false],
    ['none', 'tun', false],
    ['dhcp', 'tun', false],
    ['pptp', 'ppp', false],
    ['pppoe', 'ppp', true],
    ['dslite', 'ip6tnl', true],
    ['map', 'ip6tnl', true],
    ['464xlat', 'tun', true],
  ] as const;
  for (const [proto, kind, isIsps] of cases) {
    const { r } = simulateHome('r');
    r.link('dev0', { kind });
    r.has('default dev dev0').netifd([{ interface: 'out', up: true, proto, l3_device: 'dev0', route }]);
    for (const glob of ['*', 'o*', 'dev?'])
      t.deepEqual(names(r.configure(`uplink ifname=${glob}`)), isIsps ? ['out'] : [], `${proto} ${glob}`);
    t.deepEqual(r.configure('uplink ifname=out').defaults(), ['0.0.0.0/0'], proto);
  }
});
