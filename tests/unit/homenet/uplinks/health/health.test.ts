import test from 'ava';
import { formatAddress } from '../../../../../src/ip/address.ts';
import { plainEdge, simulateHome, TRACK, type SimHome } from '../../sim-home.ts';

const FROM_A = '::/0 from 2001:db8:a:100::/56';

function twoUplinks(options = '') {
  const { r } = simulateHome('r');
  r.capture('11-two-uplinks').configure(`uplink ifname=* ${TRACK}${options}`, 'lan ifname=lan').run(10_000);
  return r;
}

const timeUntil = (r: SimHome, announced: boolean) =>
  r.router.net.timeUntil(() => r.announced().some((line) => line.startsWith(FROM_A)) === announced, 1e6);

/** How long the uplink takes to return after each of several failures in a row. */
function flap(r: SimHome, times: number) {
  return Array.from({ length: times }, () => {
    r.silent.add('wan IPv6');
    timeUntil(r, false);
    r.silent.clear();
    return Math.round(timeUntil(r, true) / 1000);
  });
}

const sources = (r: SimHome) => r.plan.probes.map(({ id, source }) => `${id} ${formatAddress(source)}`);

test('with the defaults a dead uplink is withdrawn within 5 s, whenever it dies', (t) => {
  for (let offset = 0; offset < 1000; offset += 111) {
    const r = twoUplinks();
    r.run(offset);
    r.silent.add('wan IPv6');
    t.true(timeUntil(r, false) <= 4000);
    t.like(r.report().uplinks[0], {
      ipv4: { state: 'announced', health: 'up' },
      ipv6: { state: 'failed', health: 'down', reason: 'no answer from 2001:db8:ffff::1', changedAgo: 0 },
    });
    t.deepEqual(r.problems(), ['uplink-silent']);
  }
});

test('one or two lost probes change nothing, however often', (t) => {
  const r = twoUplinks();
  const log = [...r.log];
  for (let round = 0; round < 50; round++) {
    let toLose = 1 + (round % 2);
    r.probes.lines.set('wan IPv6', { loses: () => toLose-- > 0 });
    r.run(2000);
  }
  t.deepEqual(r.log, log);
  t.deepEqual(r.writes, []);
});

test('a flapping uplink is held back ever longer, up to the limit, and is forgiven in time', (t) => {
  const r = twoUplinks();
  t.deepEqual(flap(r, 8), [3, 13, 23, 43, 83, 163, 303, 303]);
  t.true(r.log.includes('uplink wan IPv6: not announced: it answers again, but has failed too often lately'));
  r.run(120_000);
  t.deepEqual(flap(r, 2), [3, 13]);
  t.deepEqual(flap(twoUplinks(' track_damping=0'), 4), [3, 3, 3, 3]);
});

test('the only uplink left is held back for the shortest time', (t) => {
  const r = simulateHome('r').r.capture('02-basic-56').configure(`uplink ifname=wan ${TRACK}`);
  t.deepEqual(flap(r, 5), [3, 13, 13, 13, 13]);
});

test('a tracked link that keeps losing carrier is damped too', (t) => {
  const r = twoUplinks();
  const delays = Array.from({ length: 4 }, () => {
    r.link('eth1', { carrier: false });
    r.run(1000);
    r.link('eth1', { carrier: true });
    return timeUntil(r, true);
  });
  t.deepEqual(delays, [0, 0, 0, 12_200]);
  t.deepEqual(r.report().uplinks[0].ipv6.state, 'announced');
});

test('track_interval, track_down and track_up set the pace', (t) => {
  const r = twoUplinks(' track_interval=0.1 track_down=20 track_up=50');
  r.silent.add('wan IPv6');
  t.is(timeUntil(r, false), 2100);
  r.silent.clear();
  t.is(timeUntil(r, true), 5000);
});

test('each probe is held to its uplink, from the delegated prefix even while that is deprecated', (t) => {
  const r = twoUplinks();
  r.silent.add('wan IPv6');
  r.run(10_000);
  t.true(r.shown('br-lan').includes('2001:db8:a:100::1 deprecated'));
  t.deepEqual(
    r.steering().filter((line) => !line.startsWith('0.0.0.0/0')),
    [
      '192.0.2.254/32 from 198.51.100.10/32 dev eth1',
      '192.0.2.254/32 from 198.51.100.140/32 dev eth2',
      '2000::/3 from 2001:db8:a:100::1/128 unreachable',
      '2000::/3 from 2001:db8:a::378/128 unreachable',
      '2001:db8:ffff::1/128 from 2001:db8:a:100::1/128 dev eth1',
      '2001:db8:ffff::1/128 from 2001:db8:b::1/128 dev eth2',
      '::/0 from ::/128 dev eth2',
    ],
  );
  t.like(r.report().uplinks[0].ipv6.probes, [{ source: '2001:db8:a:100::1', answering: false }]);
});

test('a router with no address in the prefix takes one to probe from, until it has another', (t) => {
  const r = plainEdge(simulateHome('r').r, 'a');
  r.configure('uplink ifname=wan +prefix=2001:db8:a::/48 +track_ip=2001:db8:ffff::1').run(0);
  t.deepEqual(r.shown('wan'), ['2001:db8:a::5ad:65 deprecated', '2001:db8:ffa::2']);
  t.deepEqual(sources(r), [], 'not while it is tentative');
  r.has('2001:db8:a::5ad:65/128 dev wan preferred_lft 0 valid_lft 5399').run(0);
  t.deepEqual(sources(r), ['wan IPv6 2001:db8:a::5ad:65']);
  r.stop();
  t.deepEqual(r.shown('wan'), ['2001:db8:ffa::2']);
  r.has('2001:db8:a:1::1/64 dev lan').start();
  t.deepEqual(sources(r), ['wan IPv6 2001:db8:a:1::1']);
  t.deepEqual(r.shown('wan'), ['2001:db8:ffa::2']);
});

test('a router that cannot probe says so, and does not condemn the uplink', (t) => {
  const r = twoUplinks();
  r.probes.fault = 'no ping';
  r.run(60_000);
  t.like(r.report().uplinks[0].ipv6, { state: 'announced', health: 'unprobed' });
  t.deepEqual(new Set(r.problems()), new Set(['probe-failed']));
});

test('neither a restart nor a reload brings a dead uplink back, but dropping track_ip does', (t) => {
  const r = twoUplinks();
  r.silent.add('wan IPv6');
  r.run(10_000);
  r.crash();
  t.false(r.start().announced().includes(FROM_A));
  t.false(r.configure(`uplink ifname=* metric=0 ${TRACK}`).announced().includes(FROM_A));
  t.true(r.configure('uplink ifname=*').announced().includes(FROM_A));
});
