import test from 'ava';
import { FOREVER } from '../../../../src/homenet/inputs/clock.ts';
import { toAddress } from '../../../../src/ip/address.ts';
import { toPrefix } from '../../../../src/ip/prefix.ts';
import { plainEdge, simulateHome, TRACK, type SimHome } from '../sim-home.ts';

const [A, B] = ['2001:db8:a::/48', '2001:db8:b::/48'];
const delegated = (prefix: string) => `unreachable ${prefix} proto dhcp`;
const owners = (home: SimHome) =>
  home
    .report()
    .uplinks.map(({ ipv6 }) =>
      ipv6.prefixes.map(({ prefix, deprecated }) => prefix + (deprecated ? '!' : '')).join(),
    );

type Leases = Record<string, { device?: string; server?: string }>;

function withLeases(r: SimHome, leases: Leases) {
  r.configure('uplink ifname=*');
  r.core.system.leases = Object.entries(leases).map(([prefix, { device, server }]) => ({
    prefix: toPrefix(prefix),
    device,
    server: server === undefined ? undefined : toAddress(server),
    ...FOREVER,
  }));
  return r.configure('uplink ifname=*');
}

function twoIsps(leases: Leases) {
  const r = plainEdge(plainEdge(simulateHome('r').r, 'a', 'wan', 10), 'b', 'wanb', 20);
  return withLeases(r.has(delegated(A), delegated(B)), leases);
}

test("a prefix is the uplink's that leased it, whose router served it, or that has an address in it", (t) => {
  t.deepEqual(owners(twoIsps({ [A]: { device: 'wanb' }, [B]: { device: 'wan' } })), [B, A]);
  t.deepEqual(owners(twoIsps({ [A]: { server: 'fe80::a' }, [B]: { server: 'fe80::b' } })), [A, B]);
  const r = twoIsps({}).has('2001:db8:b::1/64 dev wanb preferred_lft 300 valid_lft 600');
  r.run(0);
  t.like(r.report().uplinks[1].ipv6.prefixes, [
    { prefix: B, origin: 'dhcp', preferredFor: 300, validFor: 600 },
  ]);
});

test('where that cannot be told it is not guessed, and status says what to add', (t) => {
  const r = twoIsps({});
  t.deepEqual(r.defaults(), ['0.0.0.0/0']);
  t.deepEqual(r.problems(), ['prefix-unknown', 'prefix-unknown']);
  t.true(r.core.problems()[0].advice.includes(`prefix[] = ${A}`));
  r.route('default via fe80::b dev wanb metric 532', false);
  r.run(0);
  t.deepEqual(owners(r), ['', ''], 'the other uplink may only have lost its router');

  const uncovered = plainEdge(simulateHome('r').r, 'a').has(
    'default via fe80::b dev eth2 metric 900 proto ra',
  );
  t.deepEqual(owners(uncovered.has(delegated(B)).configure('uplink ifname=wan')), ['']);

  const fixed = plainEdge(simulateHome('r').r, 'a').has('2001:db8:a::1/64 dev lan');
  t.deepEqual(fixed.configure('uplink ifname=wan', 'lan ifname=lan').problems(), ['prefix-unknown']);
  t.deepEqual(fixed.configure(`uplink ifname=wan +prefix=${A}`, 'lan ifname=lan').problems(), []);
});

test("a prefix that comes before its ISP's router advertisement does not stay with the other ISP", (t) => {
  const cases: [Leases, string][] = [
    [{ [A]: { server: 'fe80::a' }, [B]: { server: 'fe80::b' } }, A],
    // With one ISP in sight and no other lease, this could as well be its own server.
    [{ [B]: { server: 'fe80::b' } }, B],
  ];
  for (const [leases, meanwhile] of cases) {
    const r = withLeases(plainEdge(simulateHome('r').r, 'a', 'wan', 10), leases);
    r.has(...Object.keys(leases).map(delegated)).run(0);
    t.deepEqual(owners(r), [meanwhile]);
    plainEdge(r, 'b', 'wanb', 20).run(0);
    t.deepEqual(owners(r), [A in leases ? A : '', B]);
  }
});

test('an uplink keeps its prefix when its router goes, and a lease file alone is no delegation', (t) => {
  const r = twoIsps({ [B]: { server: 'fe80::b' }, '2001:db8:c::/48': { device: 'wan' } });
  r.route('default via fe80::b dev wanb metric 532', false);
  r.run(0);
  t.deepEqual(owners(r), ['', B]);
});

test('a prefix that is no longer renewed is deprecated, but not one that sadrd itself deprecates', (t) => {
  const r = plainEdge(simulateHome('r').r, 'a');
  r.has(delegated(A), delegated(B), '2001:db8:b::1/64 dev lan preferred_lft 300 valid_lft 600');
  r.configure(`uplink ifname=wan ${TRACK}`, 'lan ifname=lan').silent.add('wan IPv6');
  r.run(10_000);
  t.deepEqual(r.shown('lan'), ['2001:db8:b::1 deprecated']);
  t.deepEqual(owners(r), [`${A}!,${B}`]);
});
