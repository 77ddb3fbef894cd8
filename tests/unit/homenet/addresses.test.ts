import test from 'ava';
import { formatMemory, NO_MEMORY, parseMemory } from '../../../src/homenet/memory.ts';
import { fixture, simulateHome, TRACK } from './sim-home.ts';

const OURS = '2001:db8:a:100::1';
const ULA = 'fd00:db8:1::1';
const RENEWAL = `${OURS}/60 dev br-lan preferred_lft 3600 valid_lft 7200 noprefixroute`;

/** A stock router whose ISP has been silent for a while. */
function duringOutage() {
  const { r } = simulateHome('r');
  r.capture('02-basic-56').configure(`uplink ifname=wan ${TRACK}`, 'lan ifname=lan');
  r.silent.add('wan IPv6');
  r.run(100_000);
  const recover = () => {
    r.silent.clear();
    r.run(10_000);
  };
  return { r, recover };
}

test('an address is deprecated while its ISP is away, and gets back the lifetimes that it had left', (t) => {
  const { r, recover } = duringOutage();
  t.like(r.addressesOn('br-lan')[OURS], { preferred: 0, valid: 7100, length: 60, noPrefixRoute: true });
  t.true(r.announced().includes('2001:db8:a:100::/64'));
  t.like(
    r.report().lans[0].prefixes.find(({ deprecated }) => deprecated),
    { prefix: '2001:db8:a:100::/64' },
  );
  recover();
  t.like(r.addressesOn('br-lan')[OURS], { preferred: 3491, valid: 7090 });
  t.is(r.writes.length, 2);
  t.deepEqual(
    r.log.filter((line) => line.startsWith('lan')),
    ['lan br-lan: deprecated 2001:db8:a:100::/64', 'lan br-lan: restored 2001:db8:a:100::/64'],
  );
});

test("netifd's renewal is undone at once, and its fresh lifetimes are the ones restored", (t) => {
  const { r, recover } = duringOutage();
  r.has(RENEWAL).run(0);
  t.deepEqual(r.shown('br-lan'), [`${OURS} deprecated`, ULA]);
  recover();
  t.like(r.addressesOn('br-lan')[OURS], { preferred: 3591, valid: 7190 });
});

test('a clean stop restores it, also by a process that took over after a crash', (t) => {
  const { r } = duringOutage();
  r.crash();
  r.run(5000);
  r.start().run(60_000);
  t.deepEqual(r.shown('br-lan'), [`${OURS} deprecated`, ULA]);
  t.is(r.writes.length, 1);
  r.stop();
  t.like(r.addressesOn('br-lan')[OURS], { preferred: 3435 });
});

test('a process that never heard from netifd still restores it', (t) => {
  const { r } = duringOutage();
  r.crash();
  r.netifd([]).start().stop();
  t.deepEqual(r.shown('br-lan'), [OURS, ULA]);
});

test('it is restored when the lan or the uplink section goes', (t) => {
  for (const left of [[`uplink ifname=wan ${TRACK}`], ['lan ifname=lan'], []]) {
    t.deepEqual(
      duringOutage()
        .r.configure(...left)
        .shown('br-lan'),
      [OURS, ULA],
    );
  }
});

test('it stays deprecated when a reload only renames the section', (t) => {
  t.deepEqual(duringOutage().r.configure(`uplink ifname=* ${TRACK}`, 'lan ifname=br-lan').shown('br-lan'), [
    `${OURS} deprecated`,
    ULA,
  ]);
});

test('what netifd or the ISP has given up in the meantime is not revived', (t) => {
  const dropped = duringOutage().r;
  dropped.netifd(fixture('09-uplink-ifdown', 'dump.json')).run(0);
  dropped.stop();
  t.deepEqual(dropped.shown('br-lan'), [`${OURS} deprecated`, ULA]);

  const phasedOut = duringOutage();
  phasedOut.r.netifd(fixture('02-basic-56', 'dump.json').replaceAll('"preferred":3600', '"preferred":0'));
  phasedOut.recover();
  t.deepEqual(phasedOut.r.shown('br-lan'), [`${OURS} deprecated`, ULA]);

  const shortened = duringOutage();
  shortened.r.has(`${OURS}/60 dev br-lan preferred_lft 0 valid_lft 600`);
  shortened.recover();
  t.deepEqual(shortened.r.shown('br-lan'), [`${OURS} deprecated`, ULA]);
});

test('a quick ifdown and ifup leaves it preferred, though the dump lags behind the kernel', (t) => {
  const r = simulateHome('r').r.capture('02-basic-56').configure('uplink ifname=wan', 'lan ifname=lan');
  const route = 'default from 2001:db8:a:100::/56 via fe80::a dev eth1 metric 512';
  r.route(route, false);
  r.run(300);
  r.has(RENEWAL).run(5);
  r.netifd(fixture('09-uplink-ifdown', 'dump.json')).run(5);
  r.has(route).run(5000);
  r.netifd(fixture('02-basic-56', 'dump.json')).run(0);
  t.deepEqual(r.shown('br-lan'), [OURS, ULA]);
});

test('a refused write is tried again every second', (t) => {
  const { r, recover } = duringOutage();
  r.refuseWrites = true;
  recover();
  t.is(r.writes.length, 1 + 8);
  r.refuseWrites = false;
  r.run(1000);
  t.deepEqual(r.shown('br-lan'), [OURS, ULA]);
});

test("an inner router follows another's ISP, and leaves alone ULAs, other devices and prefixes that never had a default", (t) => {
  const { edge, inner, net } = simulateHome('edge - inner');
  const addresses = ['2001:db8:a:5::1', '2001:db8:c:5::1', 'fd00:1::1'];
  inner
    .has(...addresses.map((address) => `${address}/64 dev lan`), '2001:db8:a:6::1/64 dev other')
    .configure('lan ifname=lan');
  edge.router.start();
  const defaults = ['::/0 from 2001:db8:a::/48', '::/0 from fd00:1::/48'];
  defaults.forEach((key) => edge.router.announce(key));
  net.run(5000);
  defaults.forEach((key) => edge.router.withdraw(key));
  net.run(86_400_000 / 8);
  t.deepEqual(inner.shown('lan'), ['2001:db8:a:5::1 deprecated', ...addresses.slice(1)]);
  t.deepEqual(inner.shown('other'), ['2001:db8:a:6::1']);
  edge.router.announce('::/0 from 2001:db8::/36');
  net.run(1000);
  t.like(
    inner.addressesOn('lan')[addresses[0]],
    { preferred: Infinity, valid: Infinity },
    'a wider default will do',
  );
});

test('a restarted router waits for its routes before it deprecates anything', (t) => {
  const { edge, inner, net } = simulateHome('edge - inner');
  inner.has('2001:db8:a:5::1/64 dev lan').configure('lan ifname=lan');
  edge.router.start();
  edge.router.announce('::/0 from 2001:db8:a::/48');
  net.run(5000);
  inner.crash();
  edge.router.powerOff();
  inner.start().run(14_000);
  t.deepEqual(inner.writes, []);
  net.run(2000);
  t.deepEqual(inner.shown('lan'), ['2001:db8:a:5::1 deprecated']);
});

test('the memory survives its text, is void after a reboot, and is refused when damaged', (t) => {
  const { saved } = duringOutage().r;
  t.is(formatMemory(parseMemory(saved, 'boot'), 'boot'), saved);
  t.is(parseMemory(saved, 'boot').holds.length, 1);
  t.deepEqual(parseMemory(saved, 'next boot'), NO_MEMORY);
  t.throws(() => parseMemory(saved.replace('"version":1', '"version":2'), 'boot'), { message: /version 1/ });
  t.throws(() => parseMemory(saved.replace(`"${OURS}"`, '"nonsense"'), 'boot'), {
    message: "'holds' is damaged",
  });
  for (const text of ['null', '[]', '{"version":1}', saved.slice(0, -9)])
    t.throws(() => parseMemory(text, 'boot'));
});
