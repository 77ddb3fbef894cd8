import test from 'ava';
import { parseRouters } from '../../../../src/homenet/routers/memory.ts';
import { summarise } from '../../../../src/report/summary.ts';
import { parseRouterId } from '../../../../src/wire/router-id.ts';
import { plainEdge, simulateHome, TRACK, type SimHome } from '../sim-home.ts';

const HOUR = 3_600_000;
const P = '2001:db8:a::/48';
const Q = '2001:db8:c::/48';

/** netifd on an edge router that has these delegated prefixes, and gives the first /60 of each to its LAN. */
function delegate(edge: SimHome, prefixes: string[], preferred = 7200, valid = 14_400) {
  const leases = prefixes.map((prefix) => ({ address: prefix.split('/')[0], mask: 48, preferred, valid }));
  const assignments = leases.map((lease) => ({ ...lease, mask: 60 }));
  edge.netifd([
    { interface: 'wan', up: true, proto: 'dhcpv6', l3_device: 'wan', 'ipv6-prefix': leases },
    {
      interface: 'guest',
      up: true,
      proto: 'static',
      l3_device: 'guest',
      'ipv6-prefix-assignment': assignments,
    },
  ]);
}

/** `attic` has the home's ISP, two hops from `den`. */
function home(subnet = '2a') {
  const routers = simulateHome('attic - hall - den');
  const { attic, hall, den } = routers;
  for (const router of [attic, hall, den]) router.describes = true;
  delegate(
    plainEdge(attic, 'a').has('192.0.2.1/24 dev lan', '2001:db8:a::1/64 dev lan', 'fe80::a/64 dev eth0'),
    [P],
  );
  attic.configure('general name=Attic', `uplink ifname=wan label=Fibre ${TRACK}`, 'lan ifname=lan');
  hall.configure('general');
  den.has('fe80::1/64 dev lan').configure(`lan ifname=lan subnet=${subnet}`);
  den.run(10_000);
  return routers;
}

const atticAt = (router: SimHome) => router.report().routers?.find(({ name }) => name === 'Attic');
const headline = (router: SimHome) => summarise(router.report(), router.core.problems()).headline;

function reboot(edge: SimHome, change: () => void) {
  edge.stop();
  edge.router.routerId = parseRouterId('02:00:00:00:00:99');
  change();
  edge.run(40_000);
  edge.saved = edge.saved.replace('"boot":"boot"', '"boot":"earlier"');
  edge.start().run(10_000);
}

test("a router two hops away is known by name, and its ISP's IPv4 failure is a problem", (t) => {
  const { attic, den } = home();
  t.deepEqual(
    den.report().routers?.map(({ name }) => name),
    ['Attic', 'hall'],
  );
  const up = { condition: 'up', announced: true };
  t.like(atticAt(den), { address: '192.0.2.1', gone: false, assignments: ['2001:db8:a::/60'] });
  t.like(atticAt(den)?.uplinks[0], { name: 'wan', label: 'Fibre', role: 'main', ipv4: up, ipv6: up });
  t.is(den.report().ipv4Default?.router, 'Attic');
  t.is(headline(den), 'All is well.');

  attic.silent.add('wan IPv4');
  den.run(2 * HOUR);
  t.deepEqual(den.problems(), ['remote-uplink-down']);
  t.regex(den.core.problems()[0].message, /^Fibre on router Attic: IPv4 is down: no answer/);
  t.true((atticAt(den)?.uplinks[0].ipv4.changedAgo ?? 0) > 7000);
  t.throws(() => den.dismiss('Fibre'), { message: /no router or ISP called 'Fibre' has gone; nothing has/ });
  attic.silent.clear();
  den.run(60_000);
  t.deepEqual(den.problems(), []);
  t.deepEqual(
    den.log.filter((line) => line.startsWith('IPv4')),
    ['IPv4 of Fibre on router Attic is down', 'IPv4 of Fibre on router Attic is up'],
  );
});

test('a router that has gone stays, through a restart, until it returns or is dismissed', (t) => {
  const { attic, den } = home();
  attic.stop();
  den.run(3 * HOUR);
  den.stop();
  den.start().run(1000);
  t.like(atticAt(den), { gone: true });
  t.true((atticAt(den)?.changedAgo ?? 0) > 10_000);
  t.true(den.problems().includes('router-gone'));
  t.is(headline(den), 'No ISP is working.');
  attic.start().run(10_000);
  t.is(headline(den), 'All is well.');

  attic.stop();
  den.run(30_000);
  t.throws(() => den.dismiss('hall'), { message: /these have: Attic, Attic\/wan, 2001:db8:a::\/48$/ });
  t.is(den.dismiss('attic'), 'router Attic');
  t.deepEqual([atticAt(den), den.problems(), den.report().isps], [undefined, [], []]);
  t.deepEqual(den.shown('lan'), ['2001:db8:a:2a::1 deprecated'], 'its prefix is still avoided');
  den.crash();
  den.start().run(HOUR);
  t.deepEqual([atticAt(den), den.problems()], [undefined, []]);
});

test('a restart misses nobody, but one that went meanwhile is missed', (t) => {
  const { attic, den } = home();
  den.crash();
  den.start().run(60_000);
  t.false(den.log.some((line) => line.includes('gone')));
  den.stop();
  attic.stop();
  den.run(HOUR);
  den.start().run(20_000);
  t.like(atticAt(den), { gone: true });
});

test('an uplink that its router no longer has stays down until it is dismissed', (t) => {
  const { attic, den } = home();
  attic.configure('general name=Attic', 'lan ifname=lan').run(2 * HOUR);
  t.like(atticAt(den)?.uplinks[0], { label: 'Fibre', gone: true, ipv4: { condition: 'down' } });
  t.true(den.problems().includes('remote-uplink-gone'));
  t.is(den.dismiss('Fibre'), 'uplink Fibre on router Attic');
  t.deepEqual([atticAt(den)?.uplinks, den.problems()], [[], []]);
});

test("this router's own uplink is dismissed once it has lost its link", (t) => {
  const { r } = simulateHome('r');
  plainEdge(r, 'a').configure('uplink ifname=*').run(1000);
  r.link('wan', { carrier: false });
  r.run(1000);
  t.deepEqual(r.problems(), ['uplink-down']);
  t.is(r.dismiss('wan'), 'uplink wan');
  t.deepEqual(r.problems(), []);
});

test('a router that reboots into a new router-id and prefix is the same router, renumbered', (t) => {
  const { attic, den } = home();
  reboot(attic, () => delegate(attic, [Q]));
  t.deepEqual(
    den.report().routers?.map(({ name, gone }) => [name, gone]),
    [
      ['Attic', false],
      ['hall', false],
    ],
  );
  t.deepEqual(
    den.report().isps.map(({ state }) => state),
    ['replaced', 'up'],
  );
  t.deepEqual(den.problems(), []);
});

test('a prefix that its ISP still holds is lost, however like a renumbering it looks', (t) => {
  const { attic, den } = home();
  attic.has('2001:db8:ffb::2/64 dev wanb', 'default via fe80::b dev wanb metric 600');
  attic.silent.add('wan IPv6');
  attic.configure('general name=Attic', `uplink ifname=wan ${TRACK}`, `uplink ifname=wanb +prefix=${Q}`);
  den.run(60_000);
  t.deepEqual(
    den.report().isps.map(({ state }) => state),
    ['lost', 'up'],
  );
  t.regex(den.core.problems()[0].message, /2001:db8:a::\/48, the prefix of wan on router Attic: no answer/);
});

test("an inner LAN's address never outlasts the lease, and follows its renewal", (t) => {
  const { attic, den } = home();
  const lifetimes = () => den.addressesOn('lan')['2001:db8:a:2a::1'];
  for (let renewal = 0; renewal < 3; renewal++) {
    delegate(attic, [P], 300, 600);
    den.run(2000);
    const { preferred, valid } = lifetimes();
    t.true(preferred > 280 && preferred <= 298 && valid > 580 && valid <= 598, `${preferred}, ${valid}`);
    den.run(150_000);
  }
  attic.stop();
  den.run(30_000);
  t.true(lifetimes().valid <= 418, 'nor once its router has gone');
  den.run(420_000);
  t.is(lifetimes(), undefined);
});

test('an inner LAN keeps out of what the edge router has assigned', (t) => {
  const { den } = home('3');
  t.deepEqual(den.shown('lan'), []);
  t.regex(den.core.problems()[0].message, /is taken: router Attic has assigned 2001:db8:a::\/60/);
});

test('a state file that is damaged or of a later release is refused', (t) => {
  const { savedRouters } = home().den;
  t.is(parseRouters(savedRouters, 0, 0).length, 2);
  t.throws(() => parseRouters(savedRouters.replace('"version":1', '"version":2'), 0, 0), {
    message: /version/,
  });
  t.throws(() => parseRouters(savedRouters.replace('"body":"02', '"body":"77'), 0, 0), {
    message: /damaged/,
  });
});
