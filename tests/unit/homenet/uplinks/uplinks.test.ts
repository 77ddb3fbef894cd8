import test from 'ava';
import { MAX_ISPS } from '../../../../src/homenet/uplinks/isp-prefixes.ts';
import { formatAddress } from '../../../../src/ip/address.ts';
import { toRouteKey } from '../../../../src/ip/route-key.ts';
import { fixture, plainEdge, simulateHome, TRACK } from '../sim-home.ts';

const A = '2001:db8:a::/48';
const B = '2001:db8:b::/48';
const V4 = '0.0.0.0/0';
const halvesVia = (device: string) => [
  `${V4} from 0.0.0.0/1 dev ${device}`,
  `${V4} from 128.0.0.0/1 dev ${device}`,
];
const isHalf = (line: string) => line.includes('/1 ');

function netifdUplink(name: string, device: string, prefix: string, gateway: string, more = {}) {
  const [address, mask] = prefix.split('/');
  const route = [{ target: '::', mask: 0, nexthop: gateway, metric: 512, source: '::/0' }];
  return {
    interface: name,
    up: true,
    proto: 'static',
    device,
    l3_device: device,
    'ipv6-prefix': [{ address, mask: +mask }],
    route,
    ...more,
  };
}

function twoEdges(optionsB = '') {
  const home = simulateHome('a - inner - b');
  plainEdge(home.a, 'a')
    .has('192.0.2.1/28 dev lan')
    .configure(`uplink ifname=wan +prefix=${A} ${TRACK}`, 'lan ifname=lan');
  plainEdge(home.b, 'b')
    .has('2001:db8:b::1/64 dev lan')
    .configure(`uplink ifname=wan +prefix=${B} ${TRACK}${optionsB}`);
  home.inner.configure();
  home.net.run(5000);
  return home;
}

test('a plain default and a prefix give a source-specific default, while the kernel route lasts', (t) => {
  const { r } = simulateHome('r');
  const route = 'default via fe80::a dev fibre metric 512';
  r.has(route).configure(`uplink ifname=fibre +prefix=${A}`);
  t.deepEqual(r.announced(), [`::/0 from ${A}`]);
  r.route(route, false);
  r.has('unreachable default dev fibre metric 1 pref ::').run(0);
  t.deepEqual(r.announced(), []);
  r.has(route).run(0);
  t.deepEqual(r.announced(), [], 'the unreachable route is in front');
  r.route('unreachable default dev fibre metric 1 pref ::', false);
  r.run(0);
  t.deepEqual(r.announced(), [`::/0 from ${A}`]);
  r.link('fibre', { carrier: false });
  r.run(0);
  t.deepEqual(r.announced(), []);
});

test("without netifd, `*` takes the kernel's source prefixes, but not the WAN's own address", (t) => {
  const { r } = simulateHome('r');
  r.has(
    '2001:db8:ffa::2/64 dev eth1',
    `default from ${A} via fe80::a dev eth1`,
    'default from 2001:db8:ffa::/64 via fe80::a dev eth1',
  );
  t.deepEqual(r.configure('uplink ifname=*').announced(), [`::/0 from ${A}`]);
});

test('`*` takes neither a LAN with a gateway nor a Babel link for an uplink', (t) => {
  const route = [{ target: '0.0.0.0', mask: 0, nexthop: '192.0.2.1' }];
  for (const [name, device, sections] of [
    ['lan', 'br-lan', []],
    ['guest', 'br-guest', ['lan ifname=guest']],
    ['mesh', 'eth0', ['interface ifname=mesh']],
  ] as const) {
    const { ap } = simulateHome('ap - other');
    ap.link('eth0', { ifindex: 1 });
    ap.netifd([{ interface: name, up: true, proto: 'dhcp', l3_device: device, route }]);
    ap.has(`default via 192.0.2.1 dev ${device}`).configure('uplink ifname=*', ...sections);
    t.deepEqual(ap.defaults(), [], name);
    t.deepEqual(ap.configure(`uplink ifname=${name}`).defaults(), [V4], name);
  }
});

test('a DS-Lite tunnel belongs to the interface that made it, and two PPPoE sessions on a cable do not mix', (t) => {
  const { r } = simulateHome('r');
  const session = (name: string) => ({
    interface: name,
    up: true,
    proto: 'pppoe',
    device: 'eth2',
    l3_device: `pppoe-${name}`,
  });
  r.netifd([
    session('one'),
    session('two'),
    netifdUplink('wan6', 'eth1', A, 'fe80::a', { proto: 'dhcpv6' }),
    { interface: 'wan6_4', up: true, dynamic: true, proto: 'dslite', l3_device: 'ds-wan6_4' },
  ]);
  r.has('default via fe80::a dev eth1 metric 512', 'default dev ds-wan6_4').configure('uplink ifname=*');
  t.deepEqual(
    r.report().uplinks.map(({ interfaces }) => interfaces),
    [['one'], ['two'], ['wan6', 'wan6_4']],
  );
  t.deepEqual(r.announced(), [V4, `::/0 from ${A}`]);
});

test('a deprecated prefix is announced until it expires, with no word from netifd', (t) => {
  const { r } = simulateHome('r');
  r.capture('02-basic-56').netifd(
    fixture('02-basic-56', 'dump.json').replaceAll('"preferred":3600', '"preferred":0'),
  );
  r.configure('uplink ifname=wan ipv4=0').run(7_199_000);
  t.deepEqual(r.announced(), ['::/0 from 2001:db8:a:100::/56']);
  t.like(r.report().uplinks[0].ipv6.prefixes, [{ deprecated: true, announced: true }]);
  r.run(1000);
  t.deepEqual(r.announced(), []);
});

test("a prefix given by hand uses the gateway of netifd's source-specific defaults", (t) => {
  const r = simulateHome('r')
    .r.capture('14-slaac-64-no-delegation')
    .configure(`uplink ifname=wan +prefix=${B}`);
  t.deepEqual(r.defaults(), [V4, `::/0 from ${B}`]);
  t.deepEqual(r.steering(), [`::/0 from ${B} dev eth1`]);
});

test('plain_default adds ::/0, which goes when the uplink fails', (t) => {
  const r = simulateHome('r')
    .r.capture('02-basic-56')
    .configure(`uplink ifname=wan plain_default=1 metric=9 ${TRACK}`);
  t.deepEqual(r.defaults(), [`${V4} metric 9`, '::/0 from 2001:db8:a:100::/56 metric 9', '::/0 metric 9']);
  r.silent.add('wan IPv6');
  r.run(5000);
  t.deepEqual(r.defaults(), [`${V4} metric 9`]);
  t.is(
    r.plan.announcements.get(toRouteKey('::/0 from 2001:db8:a:100::/56')),
    0xffff,
    'barred to the filters',
  );
});

test("two plain defaults each get their own sources, also where netifd's second replaced its first", (t) => {
  const { r } = simulateHome('r');
  const first = netifdUplink('wan', 'eth1', A, 'fe80::a');
  const second = 'default via fe80::b dev eth2 metric 512';
  r.link('eth1');
  r.netifd([first, netifdUplink('wanb', 'eth2', B, 'fe80::b')])
    .has(second)
    .configure('uplink ifname=*');
  t.deepEqual(r.steering(), [
    '::/0 from 2000::/3 unreachable',
    `::/0 from ${A} dev eth1`,
    `::/0 from ${B} dev eth2`,
    '::/0 from ::/128 unreachable',
  ]);
  r.route(second, false);
  r.netifd([first]).run(0);
  r.crash();
  t.deepEqual(r.start().announced(), [`::/0 from ${A}`]);
  t.deepEqual(r.steering(), [`::/0 from ${A} dev eth1`]);
});

test("a lost ISP's sources are refused beside a plain default, unless strict_source is off", (t) => {
  const { a, b, net } = twoEdges();
  const refused = () => a.steering().filter((line) => line.endsWith('unreachable'));
  t.deepEqual(refused(), ['::/0 from 2000::/3 unreachable']);
  b.silent.add('wan IPv6');
  net.run(5000);
  t.deepEqual(refused(), ['::/0 from 2000::/3 unreachable', `::/0 from ${B} unreachable`]);
  a.configure('uplink ifname=wan');
  t.deepEqual(
    refused(),
    [A, B].map((lost) => `::/0 from ${lost} unreachable`),
    'with no prefix, only lost ones',
  );
  a.configure('uplink ifname=wan strict_source=0');
  t.deepEqual(refused(), []);
});

test("IPv4 takes the other router's default over the dead one that is still in the kernel, and returns", (t) => {
  const { a, inner, net } = twoEdges();
  t.deepEqual(a.steering().filter(isHalf), []);
  a.silent.add('wan IPv4');
  net.run(5000);
  t.deepEqual(a.defaults(), [`::/0 from ${A}`], 'each family on its own');
  t.deepEqual(a.steering().filter(isHalf), halvesVia('eth0'));
  const hop = a.plan.routes.get(toRouteKey(`${V4} from 0.0.0.0/1`));
  t.is(hop?.type === 'unicast' && hop.prefSrc && formatAddress(hop.prefSrc), '192.0.2.1');
  t.like(a.report().ipv4Default, { routerId: inner.report().ipv4Default?.routerId, ifname: 'eth0' });
  a.silent.clear();
  net.run(5000);
  t.deepEqual(a.steering().filter(isHalf), []);
  t.like(a.report().ipv4Default, { uplink: 'wan' });
});

test('with nowhere else to go, or behind a VPN, the kernel keeps its IPv4 default', (t) => {
  const { a, b, net } = twoEdges();
  for (const edge of [a, b]) edge.silent.add('wan IPv4');
  net.run(10_000);
  t.deepEqual([...a.steering(), ...b.steering()].filter(isHalf), []);
  t.is(a.report().ipv4Default, undefined);

  const r = plainEdge(plainEdge(simulateHome('r').r, 'a', 'wan', 10), 'b', 'wanb', 20).has('default dev wg0');
  r.configure(`uplink ifname=wan* ${TRACK}`).silent.add('wan IPv4');
  r.run(10_000);
  t.deepEqual(r.steering().filter(isHalf), []);
});

test('on one router the lower metric carries IPv4, and the other takes over', (t) => {
  const r = plainEdge(plainEdge(simulateHome('r').r, 'a', 'wan', 10), 'b', 'wanb', 20);
  r.configure(`uplink ifname=wan metric=50 ${TRACK}`, `uplink ifname=wanb ${TRACK}`);
  t.deepEqual(r.steering().filter(isHalf), halvesVia('wanb'));
  t.like(r.report().uplinks[0].ipv4, { state: 'standby', reason: 'uplink wanb is preferred' });
  r.silent.add('wanb IPv4');
  r.run(5000);
  t.deepEqual(r.steering().filter(isHalf), []);
  t.deepEqual(r.defaults(), [`${V4} metric 50`]);
});

test("a costly uplink stands by while another router's is cheaper", (t) => {
  const { a, b, net } = twoEdges(' metric=1000');
  for (let round = 0; round < 2; round++) {
    t.like(b.report().uplinks[0].ipv4, { state: 'standby' });
    t.deepEqual(b.steering().filter(isHalf), halvesVia('eth0'));
    a.silent.add('wan IPv4');
    net.run(5000);
    t.deepEqual(b.defaults(), [`${V4} metric 1000`, `::/0 from ${B} metric 1000`]);
    t.deepEqual(a.steering().filter(isHalf), halvesVia('eth0'));
    a.silent.clear();
    net.run(30_000);
  }
});

test('where two routers have one prefix, the one whose ISP died sends it to the other', (t) => {
  const { a, b, net } = simulateHome('a - b');
  for (const edge of [a, b]) {
    edge.has(`default from ${A} via fe80::1 dev wan`, '2001:db8:a::1/64 dev lan');
    edge.configure(`uplink ifname=wan ${TRACK}`, 'lan ifname=lan');
  }
  a.silent.add('wan IPv6');
  net.run(10_000);
  t.deepEqual(a.steering(), [
    '2001:db8:ffff::1/128 from 2001:db8:a::1/128 dev wan',
    '::/0 from 2001:db8:a:8000::/49 dev eth0',
    '::/0 from 2001:db8:a::/49 dev eth0',
  ]);
  t.deepEqual(a.shown('lan'), ['2001:db8:a::1']);
});

test('an unconfigured router lists the ISPs, keeps a lost one for an hour, and saves nothing', (t) => {
  const { a, inner, net } = twoEdges();
  const saved = inner.saved;
  const exit = { prefix: A, routerId: a.router.routerId, ifname: 'eth0', metric: 96 };
  const isp = () => inner.report().isps.find(({ prefix }) => prefix === A);
  t.like(isp(), { ...exit, state: 'up' });
  t.is(inner.plan.deadline, Infinity);
  a.link('wan', { carrier: false });
  net.run(60_000);
  t.like(isp(), { ...exit, state: 'lost', changedAgo: 60 });
  t.deepEqual(inner.problems(), ['isp-lost']);
  t.true(inner.log.includes(`ISP prefix ${A} is lost`));
  t.is(inner.saved, saved);
  net.run(3_600_000);
  t.is(isp(), undefined);
});

test('a prefix that its ISP replaced is no problem, here or on another router', (t) => {
  const { a, inner, net } = twoEdges();
  a.configure('uplink ifname=wan +prefix=2001:db8:c::/48');
  net.run(1000);
  for (const router of [a, inner]) {
    const states = Object.fromEntries(router.report().isps.map(({ prefix, state }) => [prefix, state]));
    t.deepEqual(states, { [A]: 'replaced', [B]: 'up', '2001:db8:c::/48': 'up' });
    t.deepEqual(router.problems(), []);
  }
});

test('other routes call for no poll, and a flood of source prefixes is bounded', (t) => {
  const { r, peer, net } = simulateHome('r - peer');
  r.has('2001:db8:a::1/64 dev lan').configure('lan ifname=lan subnet=auto');
  peer.router.start();
  for (const key of ['2001:db8:1::/48', `2001:db8:1::/48 from ${A}`, '192.0.2.0/24'])
    t.false(r.core.routeChanged(toRouteKey(key)));
  for (let index = 0; index < 1000; index++) peer.router.announce(`::/0 from 2001:db8:f:${index}::/64`);
  net.run(10_000);
  t.is(r.report().isps.length, MAX_ISPS);
  t.true(r.problems().includes('too-many-isps'));
});
