import test from 'ava';
import { formatAddress } from '../../../../../src/ip/address.ts';
import { toRouteKey } from '../../../../../src/ip/route-key.ts';
import { plainEdge, simulateHome, TRACK, type SimHome } from '../../sim-home.ts';

const [A, B] = ['2001:db8:a::/48', '2001:db8:b::/48'];
const STRAY = '2001:db8:ff00::7/128 dev wg0';

/** What a socket with no source is told; undefined where the kernel's own pick is good. */
function sourceFor(home: SimHome) {
  const hop = home.plan.routes.get(toRouteKey('::/0 from ::/128'));
  return hop?.type === 'unicast' ? hop.prefSrc && formatAddress(hop.prefSrc) : hop?.type;
}

const refused = (home: SimHome) => home.steering().filter((line) => line.startsWith('2000::/3'));

test('an address that no ISP routes is not taken for a source, on an edge or an inner router', (t) => {
  const { edge, inner, net } = simulateHome('edge - inner');
  edge
    .has(`default from ${A} via fe80::a dev wan`, '2001:db8:a::1/64 dev lan')
    .configure('uplink ifname=wan');
  inner.has('2001:db8:a:1::1/64 dev lan').configure();
  net.run(5000);
  t.deepEqual([edge, inner].map(sourceFor), [undefined, undefined]);
  for (const router of [edge, inner]) router.has(STRAY).run(0);
  t.deepEqual([edge, inner].map(sourceFor), ['2001:db8:a::1', '2001:db8:a:1::1']);
});

test("a dead WAN's address gives way to the other ISP's, behind plain defaults or not", (t) => {
  for (const from of [() => '', (source: string) => ` from ${source}`]) {
    const { r } = simulateHome('r');
    r.has('2001:db8:ffa::2/64 dev wan', '2001:db8:a::1/64 dev lan', '2001:db8:b::1/64 dev lan');
    for (const source of [A, '2001:db8:ffa::/64']) r.has(`default${from(source)} via fe80::a dev wan`);
    r.has(`default${from(B)} via fe80::b dev wanb metric 9`);
    r.configure(`uplink ifname=wan +prefix=${A} ${TRACK}`, `uplink ifname=wanb +prefix=${B} ${TRACK}`).run(
      5000,
    );
    t.is(sourceFor(r), undefined);
    r.silent.add('wan IPv6');
    r.run(5000);
    t.is(sourceFor(r), '2001:db8:b::1');
  }
});

test("with only IPv4 left, a dead line's addresses fail at once; with nothing left, they are tried", (t) => {
  const r = plainEdge(simulateHome('r').r, 'a').has('2001:db8:a::1/64 dev lan');
  r.has('203.0.113.2/24 dev lte', 'default via 203.0.113.1 dev lte metric 20');
  r.configure(`uplink ifname=wan +prefix=${A} ${TRACK}`, `uplink ifname=lte ${TRACK}`).run(5000);
  t.deepEqual(refused(r), []);
  r.silent.add('wan IPv4').add('wan IPv6');
  r.run(5000);
  t.is(sourceFor(r), 'unreachable');
  t.deepEqual(refused(r), [
    '2000::/3 from 2001:db8:a::1/128 unreachable',
    '2000::/3 from 2001:db8:ffa::2/128 unreachable',
  ]);
  r.silent.add('lte IPv4');
  r.run(5000);
  t.deepEqual(refused(r), []);
});
