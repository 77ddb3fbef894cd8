import test from 'ava';
import { showUplinks } from '../../../src/cli/show/uplinks.ts';
import { summarise } from '../../../src/report/summary.ts';
import { plainEdge, simulateHome, TRACK, type SimHome } from '../homenet/sim-home.ts';

const summary = (home: SimHome) => summarise(home.report(), home.core.problems());

function twoIsps(wan: string, wanb = wan, silent: string[] = []) {
  const r = plainEdge(plainEdge(simulateHome('r').r, 'a', 'wan', 10), 'b', 'wanb', 20);
  for (const id of silent) r.silent.add(id);
  r.has('2001:db8:a::1/64 dev lan', '2001:db8:b::1/64 dev lan').configure(
    `uplink ifname=wan +prefix=2001:db8:a::/48 ${wan}`.trim(),
    `uplink ifname=wanb +prefix=2001:db8:b::/48 ${wanb}`.trim(),
  );
  r.run(15_000);
  return r;
}

function headlineWithout(home: SimHome, ...silent: string[]) {
  for (const id of silent) home.silent.add(id);
  home.run(10_000);
  return summary(home).headline;
}

test('what nothing probes is not checked, family by family, and that is no problem', (t) => {
  const r = twoIsps('', '+track_ip=192.0.2.254 label=Mobile');
  t.like(summary(r), {
    state: 'unchecked',
    headline: 'No problem is known, but wan, Mobile (IPv6) are not checked.',
  });
  t.like(r.report().uplinks[1], { ipv4: { condition: 'up' }, ipv6: { condition: 'unchecked' } });
  t.deepEqual(r.problems(), []);
  t.notRegex(
    showUplinks(r.report())
      .filter((line) => /^wan |^IPv4|^2001:db8:a:/.test(line))
      .join('\n'),
    / up /,
  );
  t.is(summary(twoIsps(TRACK)).headline, 'All is well.');
});

test('an uplink is not said to work before a probe has been answered', (t) => {
  const r = plainEdge(simulateHome('r').r, 'a').configure(`uplink ifname=wan ${TRACK}`);
  t.like(r.report().uplinks[0], { ipv4: { condition: 'unchecked' }, ipv6: { condition: 'none' } });
  r.run(2000);
  t.is(summary(r).state, 'well');
});

test('the home is still online only if each family was seen to work', (t) => {
  t.is(
    headlineWithout(twoIsps(TRACK), 'wan IPv4', 'wan IPv6'),
    '1 of 2 ISPs is down; the home is still online.',
  );
  t.is(
    headlineWithout(twoIsps(TRACK), 'wan IPv4', 'wanb IPv4'),
    '2 of 2 ISPs are partly down; IPv4 is down, and IPv6 works.',
  );
  t.is(
    headlineWithout(twoIsps(TRACK, ''), 'wan IPv4', 'wan IPv6'),
    '1 of 2 ISPs is down; IPv4 is not checked, and IPv6 is not checked.',
  );
  t.is(
    headlineWithout(twoIsps(TRACK, `${TRACK} backup=1`), 'wan IPv4'),
    '1 of 2 ISPs is partly down; IPv4 is down, and IPv6 works.',
    'a backup that stands by carries nothing',
  );
});

test('a family whose lease is gone is down, though the other works', (t) => {
  const r = plainEdge(simulateHome('r').r, 'a').configure('uplink ifname=wan +prefix=2001:db8:a::/48');
  r.route('default via 198.51.100.1 dev wan metric 0', false);
  r.run(0);
  t.is(summary(r).headline, 'The ISP is partly down; IPv4 is down, and IPv6 is not checked.');
  t.deepEqual(r.problems(), ['uplink-no-route']);
});

test('a target that never answered may be mistyped, but not one that did, even before a restart', (t) => {
  const all = ['wan IPv4', 'wan IPv6', 'wanb IPv4', 'wanb IPv6'];
  const mistyped = twoIsps(TRACK, TRACK, all);
  t.regex(summary(mistyped).headline, /mistyped/);
  const subjects = mistyped.core
    .problems()
    .flatMap((one) => (one.code === 'target-unanswered' ? one.subject : []));
  t.deepEqual(subjects, ['192.0.2.254', '2001:db8:ffff::1']);
  t.deepEqual(twoIsps(TRACK, TRACK, ['wan IPv4']).problems(), ['uplink-silent'], 'it answers by the other');

  const dead = twoIsps(TRACK);
  t.is(headlineWithout(dead, ...all), 'No ISP is working.');
  dead.crash();
  t.is(headlineWithout(dead.start()), 'No ISP is working.');
});

test('sections for wan and wan6 are one ISP', (t) => {
  const r = simulateHome('r').r.capture('02-basic-56');
  r.configure(`uplink ifname=wan ${TRACK}`, `uplink ifname=wan6 ${TRACK}`).run(3000);
  t.is(headlineWithout(r, 'wan6 IPv6'), 'The ISP is partly down; IPv4 works, and IPv6 is down.');
  t.deepEqual(
    summary(r).isps.map(({ name }) => name),
    ['wan'],
  );
  t.is(showUplinks(r.report()).filter((line) => line.startsWith('wan')).length, 2);
});

test("a bare default route does not show that another router's ISP works", (t) => {
  const { edge, inner, net } = simulateHome('edge - inner');
  edge.router.start();
  for (const key of ['0.0.0.0/0', '::/0 from 2001:db8:a::/48']) edge.router.announce(key);
  inner.has('192.0.2.1/24 dev lan').configure();
  net.run(5000);
  t.is(summary(inner).headline, 'All is well.', 'a plain Babel router judges no ISP');
  inner.configure('lan ifname=lan');
  t.is(summary(inner).headline, 'No problem is known, but 2001:db8:a::/48 is not checked.');
});
