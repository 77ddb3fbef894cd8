import test from 'ava';
import { fixture, plainEdge, simulateHome, TRACK } from '../sim-home.ts';

const A = '2001:db8:a::/48';
const SUBNET = '2001:db8:a:12a::1';

function dumpWithLease(preferred: number, valid: number) {
  return fixture('02-basic-56', 'dump.json')
    .replaceAll('"preferred":3600', `"preferred":${preferred}`)
    .replaceAll('"valid":7200', `"valid":${valid}`);
}

function shortLease() {
  const r = simulateHome('r').r.capture('02-basic-56').netifd(dumpWithLease(300, 600));
  r.link('guest');
  r.configure('uplink ifname=wan', 'lan ifname=guest subnet=2a').run(2000);
  return r;
}

test("a subnet never outlives its ISP's lease, and follows each renewal", (t) => {
  const r = shortLease();
  t.like(r.addressesOn('guest')[SUBNET], { preferred: 298, valid: 598 });
  r.run(148_000);
  r.netifd(dumpWithLease(300, 600)).run(0);
  t.like(r.addressesOn('guest')[SUBNET], { preferred: 300, valid: 600 });
  r.run(301_000);
  t.deepEqual(r.shown('guest'), [`${SUBNET} deprecated`]);
  r.run(300_000);
  t.deepEqual(r.shown('guest'), []);
  t.false(r.announced().includes('2001:db8:a:12a::/64'));
  t.true(r.writes.length <= 4);
});

test('a prefix that is taken away early gains no time, also after a restart', (t) => {
  const r = shortLease().capture('09-uplink-ifdown');
  r.has(`${SUBNET}/64 dev guest preferred_lft 298 valid_lft 598`).run(1000);
  r.crash();
  r.start().run(1000);
  t.like(r.addressesOn('guest')[SUBNET], { preferred: 0 });
  t.true(r.addressesOn('guest')[SUBNET].valid <= 596);
  r.run(600_000);
  t.deepEqual(r.shown('guest'), []);
});

test('a prefix that the home cannot use is avoided, though it never worked', (t) => {
  const LAN = '2001:db8:a::1/64 dev lan';
  const cases = {
    'ipv6 is 0': [' ipv6=0', 'default via fe80::a dev wan'],
    'no default route': ['', '198.51.100.2/24 dev wan'],
    'an unreachable default in front': [
      '',
      'default via fe80::a dev wan metric 9',
      'unreachable default pref ::',
    ],
  };
  for (const [name, [options, ...lines]] of Object.entries(cases)) {
    const r = simulateHome('r').r.has(LAN, ...lines);
    r.configure(`uplink ifname=wan +prefix=${A}${options}`, 'lan ifname=lan').run(1000);
    t.deepEqual(r.shown('lan'), ['2001:db8:a::1 deprecated'], name);
    r.configure('lan ifname=lan').run(1000);
    t.deepEqual(r.shown('lan'), ['2001:db8:a::1'], `${name}, and then no section`);
  }
  for (const route of ['default via fe80::a dev wan table 7', 'default dev wg0 pref ::']) {
    const r = simulateHome('r').r.has(LAN, '198.51.100.2/24 dev wan', route);
    r.configure(`uplink ifname=wan +prefix=${A}`, 'lan ifname=lan').run(1000);
    t.deepEqual(r.shown('lan'), ['2001:db8:a::1'], `another program carries it: ${route}`);
  }
});

test("a prefix that is turned off here is still used while another router's uplink has it", (t) => {
  const { a, b, net } = simulateHome('a - b');
  plainEdge(b, 'a').configure(`uplink ifname=wan +prefix=${A} ${TRACK}`);
  plainEdge(a, 'a').has('2001:db8:a::1/64 dev lan');
  a.configure(`uplink ifname=wan +prefix=${A} ipv6=0`, 'lan ifname=lan');
  net.run(10_000);
  t.deepEqual(a.shown('lan'), ['2001:db8:a::1']);
});
